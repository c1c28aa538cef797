package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
)

// number is a figure that may be unknown: NaN here, and null in JSON.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// cell formats a figure for a table, in which one that is unknown is a dash.
func cell[T ~float64](format string, value T) string {
	if math.IsNaN(float64(value)) {
		return "-"
	}
	return fmt.Sprintf(format, value)
}

// mean is NaN for no values.
func mean(values []float64) float64 {
	sum := 0.0
	for _, value := range values {
		sum += value
	}
	return sum / float64(len(values))
}

// median is NaN for no values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
