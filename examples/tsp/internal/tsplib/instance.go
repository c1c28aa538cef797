// Package tsplib reads symmetric travelling salesman problems in Reinelt's TSPLIB format.
package tsplib

import "math"

// Point is a place in the plane.
type Point struct{ X, Y float64 }

// Instance is one problem. Its cities count from 0, in the file's order.
type Instance struct {
	Name string
	// Numbers holds the file's own number for each city.
	Numbers []int
	// Drawing says where to draw each city, with Y upwards. It is nil if the file does not say.
	Drawing []Point
	// Places puts the cities in space so that nearer in a straight line never means further by
	// Distance. It is nil for an explicit matrix.
	Places [][3]float64

	points []Point
	metric func(a, b Point) float64
	table  []int32 // all distances, row by row, if not nil
}

// Size is the number of cities.
func (in *Instance) Size() int { return len(in.Numbers) }

// Distance is the length of the edge between two different cities.
func (in *Instance) Distance(a, b int) int64 {
	if in.table != nil {
		return int64(in.table[a*len(in.Numbers)+b])
	}
	return in.measure(a, b)
}

func (in *Instance) measure(a, b int) int64 { return int64(in.metric(in.points[a], in.points[b])) }

// Length is the length of the closed tour that visits the cities in the given order.
func (in *Instance) Length(order []int) int64 {
	if len(order) < 2 {
		return 0
	}
	length, previous := int64(0), order[len(order)-1]
	for _, city := range order {
		length += in.Distance(previous, city)
		previous = city
	}
	return length
}

// metricNamed returns the distance function of an EDGE_WEIGHT_TYPE, or nil. Its value is to be truncated.
func metricNamed(name string) func(a, b Point) float64 {
	switch name {
	case "EUC_2D":
		return func(a, b Point) float64 { return math.Sqrt(squaredDistance(a, b)) + 0.5 }
	case "CEIL_2D":
		return func(a, b Point) float64 { return math.Ceil(math.Sqrt(squaredDistance(a, b))) }
	case "ATT":
		return func(a, b Point) float64 { return math.Ceil(math.Sqrt(squaredDistance(a, b) / 10)) }
	case "GEO":
		return greatCircle
	}
	return nil
}

func squaredDistance(a, b Point) float64 {
	x, y := a.X-b.X, a.Y-b.Y
	return float64(x*x) + float64(y*y) // the conversions forbid fusing, so all processors round alike
}

// greatCircle takes latitude as X and longitude as Y, in radians, and gives kilometres.
func greatCircle(a, b Point) float64 {
	const earthRadius = 6378.388
	q1, q2, q3 := math.Cos(a.Y-b.Y), math.Cos(a.X-b.X), math.Cos(a.X+b.X)
	cosine := (float64((1+q1)*q2) - float64((1-q1)*q3)) / 2
	return earthRadius*math.Acos(max(-1, min(1, cosine))) + 1
}

// radians converts an angle written as degrees.minutes.
func radians(angle float64) float64 {
	const pi = 3.141592 // the format's own value, on which the published optima depend
	degrees := math.Trunc(angle)
	return pi * (degrees + 5*(angle-degrees)/3) / 180
}

// locate sets up the distances from the coordinates in a file.
func (in *Instance) locate(weightType string, points []Point) {
	in.points, in.metric, in.Drawing = points, metricNamed(weightType), points
	in.Places = make([][3]float64, len(points))
	if weightType != "GEO" {
		for city, p := range points {
			in.Places[city] = [3]float64{p.X, p.Y}
		}
		return
	}
	in.Drawing = make([]Point, len(points))
	for city, p := range points {
		latitude, longitude := radians(p.X), radians(p.Y)
		points[city], in.Drawing[city] = Point{latitude, longitude}, Point{longitude, latitude}
		ring := math.Cos(latitude)
		in.Places[city] = [3]float64{ring * math.Sin(longitude), math.Sin(latitude), ring * math.Cos(longitude)}
	}
}

// tabulate stores all distances, if they fit a table small enough to be quicker than the formula.
func (in *Instance) tabulate() {
	const mostCities = 1200
	n := in.Size()
	if n > mostCities {
		return
	}
	table := make([]int32, n*n)
	for a := range n {
		for b := range a {
			distance := in.measure(a, b)
			if distance > math.MaxInt32 {
				return
			}
			table[a*n+b], table[b*n+a] = int32(distance), int32(distance)
		}
	}
	in.table = table
}
