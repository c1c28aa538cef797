package evaluator

import "slices"

// Post is what real calls of a module have shown at one point. Its slices never change.
type Post struct {
	Inputs []float64
	// Outputs is nil if the call failed or has not ended, and Jacobian if none has been had there.
	Outputs, Jacobian []float64
}

// mostPosts bounds the memory of a module's posts, and the time to find the nearest ones.
const mostPosts = 4096

// makeRoom drops the oldest quarter of a list that has most entries, or too many of so many numbers each.
func makeRoom[T any](list []T, most, numbers int) []T {
	const least, mostNumbers = 8, 1 << 24
	if len(list) >= most || len(list) >= least && len(list)*numbers > mostNumbers {
		return slices.Delete(list, 0, len(list)/4)
	}
	return list
}

// post records a finished call. The module's lock is held. The first few calls are posted before
// it is known whether the module is expensive.
func (m *module) post(r request, answer []float64) {
	if m.Cheap || !m.expensive.Load() && len(m.posts) > 2*len(m.cost.recent) {
		return
	}
	switch r.kind {
	case valueCall:
		m.postAt(r.inputs).Outputs = answer
	case gradientCall:
		m.postAt(r.inputs).Jacobian = answer
	}
}

// postAt finds or adds a post. A value and a gradient that went out together end in either order.
func (m *module) postAt(inputs []float64) *Post {
	for k := len(m.posts) - 1; k >= 0; k-- {
		if slices.Equal(m.posts[k].Inputs, inputs) {
			return &m.posts[k]
		}
	}
	m.posts = append(makeRoom(m.posts, mostPosts, (m.Outputs+1)*len(m.inputs)), Post{Inputs: slices.Clone(inputs)})
	return &m.posts[len(m.posts)-1]
}

// Posts appends what every session has learnt of a module so far. Calls that went out together are
// in the order in which they ended.
func (e *Evaluator) Posts(posts []Post, box int) []Post {
	m := e.modules[box]
	m.lock.Lock()
	defer m.lock.Unlock()
	return append(posts, m.posts...)
}
