package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/ateam-solver/ateam/examples/tsp/internal/tsplib"
)

// writeJSON lists the file's own city numbers, starting from its first city.
func writeJSON(output io.Writer, instance *tsplib.Instance, result answer) error {
	first := slices.Index(result.order, 0)
	numbers := slices.Concat(result.order[first:], result.order[:first])
	for k, city := range numbers {
		numbers[k] = instance.Numbers[city]
	}
	return json.NewEncoder(output).Encode(struct {
		Length int64 `json:"length"`
		Tour   []int `json:"tour"`
	}{result.length, numbers})
}

func writeText(output io.Writer, instance *tsplib.Instance, result answer, elapsed time.Duration) error {
	var text bytes.Buffer
	fmt.Fprintf(&text, "cities           %d\nseconds          %.2f\nlength           %d\nHeld-Karp bound  ",
		instance.Size(), elapsed.Seconds(), result.length)
	switch {
	case result.bound == noBound:
		fmt.Fprintln(&text, "none proved")
	case result.bound == result.length:
		fmt.Fprintf(&text, "%d (the tour is optimal)\n", result.bound)
	case result.bound > 0:
		fmt.Fprintf(&text, "%d (the tour is %.2f%% above it)\n", result.bound, percentAbove(result.length, result.bound))
	default:
		fmt.Fprintln(&text, result.bound)
	}
	var total time.Duration
	for _, s := range result.shares {
		total += s.busy
	}
	if total > 0 {
		fmt.Fprintln(&text, "\nagent    steps  best tours  share of time")
		for _, s := range result.shares {
			fmt.Fprintf(&text, "%-5s %8d %11d %13.1f%%\n", s.name, s.Steps, s.Improvements, 100*s.busy.Seconds()/total.Seconds())
		}
	}
	_, err := text.WriteTo(output)
	return err
}

func percentAbove(length, reference int64) float64 {
	return 100 * float64(length-reference) / float64(reference)
}

func drawTour(instance *tsplib.Instance, result answer) []byte {
	const side, margin = 800.0, 20.0
	low, high := instance.Drawing[0], instance.Drawing[0]
	for _, p := range instance.Drawing {
		low.X, low.Y, high.X, high.Y = min(low.X, p.X), min(low.Y, p.Y), max(high.X, p.X), max(high.Y, p.Y)
	}
	extent := cmp.Or(max(high.X-low.X, high.Y-low.Y), 1)
	pixels := func(distance float64) float64 { return distance / extent * side }
	stroke := min(1.5, 40/math.Sqrt(float64(instance.Size())))

	var svg bytes.Buffer
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %.0f %.0f">`+"\n<title>",
		pixels(high.X-low.X)+2*margin, pixels(high.Y-low.Y)+2*margin)
	_ = xml.EscapeText(&svg, []byte(cmp.Or(instance.Name, "tour"))) // a buffer never fails
	fmt.Fprintf(&svg, `: length %d</title>
<rect width="100%%" height="100%%" fill="white"/>
<marker id="city" viewBox="-1 -1 2 2" markerWidth="3" markerHeight="3"><circle r="1" fill="#222"/></marker>
<polygon fill="#e8f0fa" stroke="#2563ab" stroke-width="%.2g" stroke-linejoin="round" marker-start="url(#city)" marker-mid="url(#city)" points="`,
		result.length, stroke)
	for _, city := range result.order {
		p := instance.Drawing[city]
		fmt.Fprintf(&svg, "%.2f,%.2f ", margin+pixels(p.X-low.X), margin+pixels(high.Y-p.Y))
	}
	svg.WriteString("\"/>\n</svg>\n")
	return svg.Bytes()
}
