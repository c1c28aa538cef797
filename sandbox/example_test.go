package sandbox_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/ateam-solver/ateam/sandbox"
)

func ExampleOpen() {
	ctx := context.Background()
	agent, err := sandbox.Open(ctx, "testdata/agent.wasm", sandbox.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = agent.Close() }()

	info := agent.Info()
	outputs := make([]float64, len(info.Outputs))
	err = agent.Value(ctx, []float64{6, 7}, outputs)
	fmt.Println(info.Shape, info.Inputs, outputs[0], err)
	// Output: agent [x y] 42 <nil>
}

// Any exported function of numbers can be called, and none can outstay its time.
func ExampleOptions() {
	ctx := context.Background()
	function, err := sandbox.Open(ctx, "testdata/hostile.wasm", sandbox.Options{Export: "loop", Timeout: 10 * time.Millisecond})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = function.Close() }()

	fmt.Println(function.Value(ctx, []float64{1}, make([]float64, 1)))
	// Output: timed out after 10ms
}
