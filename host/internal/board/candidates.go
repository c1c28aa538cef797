package board

import "slices"

// Propose adds a candidate of the agent's own, at the end of its turn.
func (t *Turn) Propose(c Candidate) {
	c.Author = t.member
	t.outbox.candidates = append(t.outbox.candidates, &c)
}

// ProposeNow is [Turn.Propose], but other workers see the candidate at once.
func (t *Turn) ProposeNow(c Candidate) {
	c.Author = t.member
	t.Candidates.Add(&c)
}

// Proposed counts the candidates that wait for the end of this turn.
func (t *Turn) Proposed() int { return len(t.outbox.candidates) }

// Pending counts the agent's candidates in memory, which nobody has taken yet.
func (t *Turn) Pending() (count int) {
	t.Candidates.Select(func(candidates []*Candidate) int {
		for _, c := range candidates {
			if c.Author == t.member {
				count++
			}
		}
		return -1
	})
	return count
}

// WantsCandidates reports whether an explorer should add one. The stock is kept small, so that
// candidates reflect what the team knows now.
func (t *Turn) WantsCandidates() bool {
	return t.Exploring() && t.Candidates.Len()+t.Proposed() <= t.Batch*t.Options.Workers
}

// takeCandidates removes from the memory up to a batch for this turn: required ones first, and then
// the others while the team explores. Those count towards the stopping rule.
func (t *Turn) takeCandidates() {
	if t.Candidates.Len() == 0 || t.Infilling() {
		return
	}
	take := func(candidates []*Candidate, required bool) []*Candidate {
		return slices.DeleteFunc(candidates, func(c *Candidate) bool {
			wanted := c.Required == required && len(t.taken) < t.Batch
			if wanted {
				t.taken = append(t.taken, c)
			}
			return wanted
		})
	}
	optional, counted := t.Exploring() && !t.awaitsDescents(), 0
	t.Candidates.Update(func(candidates []*Candidate) []*Candidate {
		candidates = take(candidates, true)
		if required := len(t.taken); optional {
			candidates = take(candidates, false)
			counted = len(t.taken) - required
		}
		return candidates
	})
	if counted > 0 {
		t.CountDescents(counted)
	}
}

// NextCandidate takes a candidate from the memory, a batch at a time.
func (t *Turn) NextCandidate() (*Candidate, bool) {
	if t.next == len(t.taken) {
		t.takeCandidates()
	}
	if t.next == len(t.taken) {
		return nil, false
	}
	t.next++
	return t.taken[t.next-1], true
}
