// The pipe maker's agent: the pressure in kPa that a flow of water in L/s loses in a pipe, and its
// speed in m/s. The diameter is in mm and the length in m.
package main

import (
	"errors"
	"math"

	"github.com/ateam-solver/ateam/wasmagents/go/ateam"
)

const (
	density   = 1000   // kg/m³
	viscosity = 1e-6   // m²/s
	roughness = 4.5e-5 // m
)

func init() {
	ateam.Register(ateam.Agent{
		Name:    "pipe",
		Inputs:  []string{"flow", "diameter", "length"},
		Outputs: []string{"drop", "speed"},
		Value:   value,
	})
}

func value(x, out []float64) error {
	flow, diameter, length := x[0]/1000, x[1]/1000, x[2]
	speed := flow / (math.Pi / 4 * diameter * diameter)
	reynolds := speed * diameter / viscosity
	if !(reynolds >= 4000) {
		return errors.New("the flow is not turbulent")
	}
	// Colebrook's equation for 1/sqrt(friction factor). Each pass gains nearly a digit.
	root := 7.0
	for range 25 {
		root = -2 * math.Log10(roughness/(3.7*diameter)+2.51*root/reynolds)
	}
	out[0] = length / diameter * density * speed * speed / (2 * root * root) / 1000
	out[1] = speed
	return nil
}

func main() {}
