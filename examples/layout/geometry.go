package main

import (
	"iter"
	"math"
)

type point struct{ x, y float64 }

func (p point) plus(q point) point    { return point{p.x + q.x, p.y + q.y} }
func (p point) minus(q point) point   { return point{p.x - q.x, p.y - q.y} }
func (p point) times(f float64) point { return point{f * p.x, f * p.y} }
func (p point) dot(q point) float64   { return p.x*q.x + p.y*q.y }
func (p point) cross(q point) float64 { return p.x*q.y - p.y*q.x }
func (p point) length() float64       { return math.Hypot(p.x, p.y) }

// pose turns a part about its origin, by an angle in radians, and then moves it.
type pose struct {
	origin point
	angle  float64
}

// layout gives each part its pose.
type layout map[*part]pose

func (p pose) place(q point) point {
	sin, cos := math.Sincos(p.angle)
	return p.origin.plus(point{cos*q.x - sin*q.y, sin*q.x + cos*q.y})
}

// polygon lists its corners anticlockwise. It need not be convex.
type polygon []point

func (g polygon) placed(p pose) polygon {
	moved := make(polygon, len(g))
	for k, corner := range g {
		moved[k] = p.place(corner)
	}
	return moved
}

func (g polygon) sides() iter.Seq2[point, point] {
	return func(yield func(from, to point) bool) {
		for k, corner := range g {
			if !yield(corner, g[(k+1)%len(g)]) {
				return
			}
		}
	}
}

// contains counts the sides that a ray from the point crosses.
func (g polygon) contains(p point) (inside bool) {
	for a, b := range g.sides() {
		if (a.y > p.y) != (b.y > p.y) && p.x < a.x+(p.y-a.y)/(b.y-a.y)*(b.x-a.x) {
			inside = !inside
		}
	}
	return inside
}

// distance is the shortest way between two polygons, and zero if they meet.
func (g polygon) distance(other polygon) float64 {
	if g.contains(other[0]) || other.contains(g[0]) {
		return 0
	}
	least := math.Inf(1)
	for a, b := range g.sides() {
		for c, d := range other.sides() {
			if straddles(a, b, c, d) && straddles(c, d, a, b) {
				return 0
			}
			least = min(least, toSegment(a, c, d), toSegment(c, a, b))
		}
	}
	return least
}

// straddles reports whether c and d lie on opposite sides of the line through a and b.
func straddles(a, b, c, d point) bool {
	const onTheLine = 1e-9 // in square millimetres; rounding must not make sides in one line seem to cross
	first, second := b.minus(a).cross(c.minus(a)), b.minus(a).cross(d.minus(a))
	return min(first, second) < -onTheLine && max(first, second) > onTheLine
}

func toSegment(p, a, b point) float64 {
	side := b.minus(a)
	along := max(0, min(1, p.minus(a).dot(side)/side.dot(side)))
	return p.minus(a.plus(side.times(along))).length()
}
