package problems_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ateam-solver/ateam/problems"
)

func ExampleParse() {
	const text = `
[parameters]
n = 2

[variables]
t = { size = "n", min = 1, max = 5 }

[minimize]
mass = "sum(t)"

[constraints]
taper = { formula = "t[i+1] <= 0.9 * t[i]", for = "i in 0..n-2" }
`
	file, err := problems.Parse(context.Background(), "mast.toml", []byte(text), problems.Options{Set: []string{"n=4"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, constraint := range file.Problem.Constraints {
		fmt.Println(constraint.Name)
	}
	// Output:
	// taper[0]
	// taper[1]
	// taper[2]
}

func ExampleError() {
	const text = `[variables]
width = { min = 0 }

[constraints]
fit = "2 * widht <= 1"
`
	_, err := problems.Parse(context.Background(), "bracket.toml", []byte(text), problems.Options{})
	fmt.Println(err)
	// Output:
	// bracket.toml:5: constraints.fit: unknown name "widht"; did you mean "width"?
	//     2 * widht <= 1
	//         ^
}
