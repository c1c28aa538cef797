package tape

import "math"

// products is a Hessian in the form
//
//	Σ weight (∇u ∇vᵀ + ∇v ∇uᵀ), or weight ∇u ∇uᵀ where v is u,
//
// which is multiplied out in numbers at each call. A fit of n variables to m samples then takes memory
// for its m gradients, where edge pushing leaves m n²/2 instructions.
//
// A program gives the factors and the weights: its outputs are those of each gradient's parts in turn,
// and then those of the terms.
type products struct {
	slots int
	// gradients starts with those of the slots. Each other one is a weighted sum of earlier ones.
	gradients []sparseGradient
	terms     [][2]int32 // u and v, as places in gradients
	// numbers counts the columns of all the gradients.
	numbers int
	// cells holds the place in the packed lower triangle of each entry of the pattern.
	cells []int32
}

type sparseGradient struct {
	parts   []int32 // places in gradients
	columns []int32 // places in the function's reads, in increasing order
	start   int     // of its values, among those of all the gradients
}

func triangle(n int) int { return n * (n + 1) / 2 }

// space is the length of the working space that multiply needs.
func (p *products) space() int { return triangle(p.slots) + p.slots + p.numbers }

// multiplications counts those of one call.
func (p *products) multiplications() (count int64) {
	for _, term := range p.terms {
		u, v := len(p.gradients[term[0]].columns), len(p.gradients[term[1]].columns)
		if term[0] == term[1] {
			count += int64(triangle(u))
		} else {
			count += int64(u * v)
		}
	}
	return count
}

// multiply returns the packed lower triangle, given the program's outputs and registers.
func (p *products) multiply(outputs []Node, registers, space []float64) []float64 {
	size := triangle(p.slots)
	clear(space[:size+p.slots])
	lower, sum, values := space[:size], space[size:][:p.slots], space[size+p.slots:]
	for i := range p.slots {
		values[i] = 1
	}
	for _, g := range p.gradients[p.slots:] {
		for k, place := range g.parts {
			part, factor := &p.gradients[place], registers[outputs[k]]
			for c, column := range part.columns {
				sum[column] += chainProduct(factor, values[part.start+c])
			}
		}
		for c, column := range g.columns {
			values[g.start+c], sum[column] = sum[column], 0
		}
		outputs = outputs[len(g.parts):]
	}
	for k, term := range p.terms {
		u, v, weight := &p.gradients[term[0]], &p.gradients[term[1]], registers[outputs[k]]
		if addLower(lower, weight, u, v, values); u != v {
			addLower(lower, weight, v, u, values)
		}
	}
	return lower
}

// addLower adds the lower triangle of weight u vᵀ.
func addLower(lower []float64, weight float64, u, v *sparseGradient, values []float64) {
	count := 0
	for c, i := range u.columns {
		for count < len(v.columns) && v.columns[count] <= i {
			count++
		}
		if factor := chainProduct(weight, values[u.start+c]); factor != 0 {
			addScaled(lower[triangle(int(i)):], factor, v.columns[:count], values[v.start:])
		}
	}
}

func addScaled(row []float64, factor float64, columns []int32, values []float64) {
	values = values[:len(columns)]
	if !(math.Abs(factor) <= math.MaxFloat64) {
		for c, column := range columns {
			row[column] += chainProduct(factor, values[c])
		}
		return
	}
	for c, column := range columns {
		row[column] += float64(factor * values[c])
	}
}
