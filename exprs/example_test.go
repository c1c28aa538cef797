package exprs_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/ateam-solver/ateam/exprs"
)

func must[T any](result T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return result
}

func Example() {
	scope := exprs.NewScope()
	if err := errors.Join(scope.Slot("r", 0), scope.Slot("h", 1), scope.Constant("price", 3)); err != nil {
		log.Fatal(err)
	}
	cost := must(scope.Function(must(exprs.Parse("price * r^2 * h"))))

	x := []float64{2, 5}
	scratch := make([]float64, cost.ScratchSize())
	gradient := make([]float64, len(cost.Reads()))
	hessian := make([]float64, len(cost.HessianPattern()))
	value := cost.Gradient(x, gradient, scratch)
	cost.Hessian(x, hessian, scratch)
	fmt.Println(value, gradient)
	fmt.Println(cost.HessianPattern(), hessian)
	// Output:
	// 60 [60 12]
	// [[0 0] [1 0]] [30 12]
}

func ExampleScope_Each() {
	scope := exprs.NewScope()
	if err := scope.Slots("t", []int{0, 1, 2}); err != nil {
		log.Fatal(err)
	}
	taper := must(exprs.Parse("0 ≤ t[i] − t[i+1] ≤ 0.5"))
	loop := must(exprs.ParseLoop("i in 0..len(t)-2"))
	err := scope.Each([]*exprs.Loop{loop}, func(indices []exprs.Index) error {
		constraints, err := scope.Constraints(taper, indices...)
		for _, c := range constraints {
			fmt.Println(indices, "reads", c.Function.Reads(), "from", c.Min, "to", c.Max)
		}
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// [{i 0}] reads [0 1] from 0 to 0.5
	// [{i 1}] reads [1 2] from 0 to 0.5
}

func ExampleScope_Define() {
	scope := exprs.NewScope()
	err := errors.Join(
		scope.Define("total", must(exprs.Parse("sum(squares)"))),
		scope.Define("squares", must(exprs.Parse("map(1..n, #^2)"))),
		scope.Constant("n", 4),
	)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(must(scope.Number(must(exprs.Parse("total / n")))))
	// Output: 7.5
}

func ExampleError() {
	scope := exprs.NewScope()
	if err := scope.Slot("width", 0); err != nil {
		log.Fatal(err)
	}
	_, err := scope.Function(must(exprs.Parse("2 × widht²")))
	if mistake, ok := errors.AsType[*exprs.Error](err); ok {
		fmt.Println(mistake)
		fmt.Println(mistake.Excerpt())
	}
	// Output:
	// unknown name "widht"; did you mean "width"?
	// 2 × widht²
	//     ^
}
