// This agent says whether a can holds 330 ml. Lengths are in centimetres.
package main

import (
	"errors"
	"math"

	"github.com/ateam-solver/ateam/wasmagents/go/ateam"
)

func init() {
	ateam.Register(ateam.Agent{
		Name:    "can",
		Inputs:  []string{"radius", "height"},
		Outputs: []string{"shortfall"},
		Value:   value,
	})
}

// The constraint holds where the output is at most zero.
func value(x, out []float64) error {
	radius, height := x[0], x[1]
	if radius < 0 || height < 0 {
		return errors.New("a length is negative") // undefined here
	}
	out[0] = 330 - math.Pi*radius*radius*height
	return nil
}

// An agent is a library: init runs, and main does not.
func main() {}
