package remote

import (
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

// mostSlots caps what one worker may claim, and the calls that one module keeps in flight.
const mostSlots = 4096

// roster is what a solve has heard of the workers that serve one name. It hands their free slots
// to calls in order of arrival. It can be out of date: a worker refuses a call that it has no room for.
type roster struct {
	name string
	// stale is the silence after which a worker counts as gone.
	stale time.Duration

	lock    sync.Mutex
	workers map[string]member
	waiting []chan string
	heard   time.Time
	hash    string
	// conflict is set, for good, when two workers differ.
	conflict error
	// foreign is the version of the protocol that a worker was last heard to speak, if it was another.
	foreign string
	// wary is set once a call has been lost. A machine that dies without closing its socket stays
	// in the queue group for minutes, so from then on calls go only to workers that show life.
	wary bool
}

type member struct {
	slots, free int
	heard       time.Time
}

// hear takes in a worker's status.
func (r *roster) hear(message *nats.Msg) {
	r.lock.Lock()
	defer r.lock.Unlock()
	if spoken := versionOf(message.Subject); spoken != version {
		if plain(spoken) {
			r.foreign = spoken
		}
		return
	}
	var s status
	if json.Unmarshal(message.Data, &s) != nil || !plain(s.Worker) || !validHash(s.Hash) || s.Slots < 1 {
		return
	}
	if r.hash == "" {
		r.hash = s.Hash
	}
	if s.Hash != r.hash {
		r.conflict = conflict(r.name, r.hash, s.Hash)
		return
	}
	r.heard, r.foreign = time.Now(), ""
	m := member{slots: min(s.Slots, mostSlots), free: min(s.Free, s.Slots), heard: r.heard}
	for ; m.free > 0 && len(r.waiting) > 0; m.free-- {
		r.waiting[0] <- s.Worker
		r.waiting = r.waiting[1:]
	}
	r.workers[s.Worker] = m
}

func validHash(hash string) bool {
	const longest = 256
	return hash != "" && len(hash) <= longest && oneLine(hash)
}

func conflict(name, one, other string) error {
	return fatal(fmt.Sprintf("workers serve different files under the name %q: one has the hash %s and another %s", name, one, other))
}

// ask returns a channel that receives a worker with a free slot, as soon as there is one.
func (r *roster) ask() chan string {
	ticket := make(chan string, 1)
	r.lock.Lock()
	defer r.lock.Unlock()
	for id, m := range r.workers {
		if time.Since(m.heard) > r.stale {
			delete(r.workers, id)
		} else if m.free > 0 {
			m.free--
			r.workers[id] = m
			ticket <- id
			return ticket
		}
	}
	r.waiting = append(r.waiting, ticket)
	return ticket
}

// withdraw gives up the place that ask took.
func (r *roster) withdraw(ticket chan string) {
	r.lock.Lock()
	defer r.lock.Unlock()
	r.waiting = slices.DeleteFunc(r.waiting, func(other chan string) bool { return other == ticket })
}

// lose records a call that went unanswered. The worker is empty if the queue group chose it.
func (r *roster) lose(worker string) {
	r.lock.Lock()
	defer r.lock.Unlock()
	r.wary = true
	delete(r.workers, worker)
}

// view is a roster at one moment.
type view struct {
	hash     string
	conflict error
	foreign  string
	heard    time.Time
	// queue reports that a new call may go to the queue group: none is waiting ahead of it.
	queue bool
}

func (r *roster) view() view {
	r.lock.Lock()
	defer r.lock.Unlock()
	return view{hash: r.hash, conflict: r.conflict, foreign: r.foreign, heard: r.heard, queue: !r.wary && len(r.waiting) == 0}
}

// capacity returns the slots of all the workers, and one of the workers at random.
func (r *roster) capacity() (slots int, worker string) {
	r.lock.Lock()
	defer r.lock.Unlock()
	for id, m := range r.workers {
		slots, worker = slots+m.slots, id
	}
	return slots, worker
}
