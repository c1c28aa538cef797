package main

import "iter"

// edgesOf yields the edges of a closed tour.
func edgesOf(order []int) iter.Seq2[int, int] {
	return func(yield func(a, b int) bool) {
		previous := order[len(order)-1]
		for _, city := range order {
			if !yield(previous, city) {
				return
			}
			previous = city
		}
	}
}

// none stands for a missing city.
const none = -1

// links holds the two cities that each city is joined to.
type links [][2]int

func linksOf(order []int) links {
	l := make(links, len(order))
	for a, b := range edgesOf(order) {
		l[a][1], l[b][0] = b, a
	}
	return l
}

func (l links) has(a, b int) bool { return l[a][0] == b || l[a][1] == b }

// follow appends the cities from start, by its first link, until the path ends or comes round.
func (l links) follow(path []int, start int) []int {
	path = append(path, start)
	for previous, city := start, l[start][0]; city != none && city != start; {
		path = append(path, city)
		previous, city = city, l[city][0]+l[city][1]-previous
	}
	return path
}

// fragments grows a partial tour edge by edge.
type fragments struct {
	links    links
	otherEnd []int // of the path, for a city that ends one
}

func newFragments(cities int) *fragments {
	f := &fragments{links: make(links, cities), otherEnd: make([]int, cities)}
	for city := range cities {
		f.links[city], f.otherEnd[city] = [2]int{none, none}, city
	}
	return f
}

// join adds an edge, unless it would make a branch or a loop.
func (f *fragments) join(a, b int) {
	if f.links[a][1] != none || f.links[b][1] != none || f.otherEnd[a] == b {
		return
	}
	f.links[a], f.links[b] = [2]int{b, f.links[a][0]}, [2]int{a, f.links[b][0]}
	first, last := f.otherEnd[a], f.otherEnd[b]
	f.otherEnd[first], f.otherEnd[last] = last, first
}

func (f *fragments) paths() (paths partialTour) {
	cities := make([]int, 0, len(f.links))
	for city, joined := range f.links {
		if joined[1] == none && city <= f.otherEnd[city] {
			start := len(cities)
			cities = f.links.follow(cities, city)
			paths = append(paths, cities[start:])
		}
	}
	return paths
}
