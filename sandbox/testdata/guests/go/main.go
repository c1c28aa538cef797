// Numerical loops, as plain functions, to compare metered code with bare code.
package main

import "slices"

//go:wasmexport ode
func ode(x float64) float64 {
	y, speed := x, 0.0
	for range 20000 {
		speed += 1e-3 * (-y - 0.1*speed)
		y += 1e-3 * speed
	}
	return y
}

var a, b, c [64][64]float64

//go:wasmexport matmul
func matmul(x float64) float64 {
	for i := range a {
		for j := range a {
			a[i][j], b[i][j] = x+float64(i-j), x*float64(i)+float64(j)
		}
	}
	for i := range a {
		for j := range a {
			sum := 0.0
			for k := range a {
				sum += a[i][k] * b[k][j]
			}
			c[i][j] = sum
		}
	}
	return c[7][5]
}

// garbage keeps the collector, the scheduler and recover busy.
//
//go:wasmexport garbage
func garbage(x float64) (median float64) {
	lists := make(chan []float64)
	go func() {
		defer close(lists)
		for i := range 20 {
			list := make([]float64, 100, 5000)
			for j := range list {
				list[j] = x * float64((i+j)*7919%1009)
			}
			lists <- list
		}
	}()
	defer func() { _ = recover() }()
	for list := range lists {
		slices.Sort(list)
		median += list[len(list)/2]
	}
	panic("unwound")
}

func main() {}
