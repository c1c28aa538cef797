package rewrite

type shape struct{ instructions, edges, values, calls, checks int64 }
type effort struct{}

func (b *body) addEffort(r *reader, index int) {}
func (m *module) checkEffort(r *reader)        {}
