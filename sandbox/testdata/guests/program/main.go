// A WASI command that multiplies a whole number by another, and says what it can see of the world.
package main

import (
	"fmt"
	"os"
	"time"
)

func main() {
	var count int
	var size float64
	if _, err := fmt.Scanf("%d %g\n", &count, &size); err != nil {
		panic(err)
	}
	time.Sleep(24 * time.Hour)
	files, _ := os.ReadDir(".")
	fmt.Println(float64(count)*size, len(files)+len(os.Environ())+len(os.Args), time.Now().Year())
}
