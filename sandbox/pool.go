package sandbox

import "slices"

// acquire returns an instance for one call, or nil if the module is closed.
func (m *Module) acquire() *instance {
	if in, ok := m.recent.Get().(*instance); ok && !m.closed.Load() && in.claim() {
		return in
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.closed.Load() {
		return nil
	}
	if k := slices.IndexFunc(m.instances, (*instance).claim); k >= 0 {
		return m.instances[k]
	}
	in := newInstance(m)
	in.claim()
	m.instances = append(m.instances, in)
	return in
}

func (in *instance) claim() bool { return in.busy.CompareAndSwap(false, true) }

func (m *Module) release(in *instance) {
	in.ctx = nil
	// In this order, either Close finds the instance idle or this finds the module closed.
	if in.busy.Store(false); m.closed.Load() {
		m.free()
	} else {
		m.recent.Put(in)
	}
}

// Close frees the module's instances and code. Calls in flight are stopped, and later ones fail.
func (m *Module) Close() error {
	m.closed.Store(true)
	m.free()
	return nil
}

// free drops the idle instances, which stay claimed for ever, and the code when none is left.
func (m *Module) free() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.instances = slices.DeleteFunc(m.instances, func(in *instance) bool {
		idle := in.claim()
		if idle {
			in.discard()
			in.memory.release()
		}
		return idle
	})
	if len(m.instances) == 0 && !m.freed {
		m.freed = true
		m.code.release()
	}
}
