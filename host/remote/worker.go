package remote

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

// Worker says what [Connection.Serve] offers.
type Worker struct {
	Services []Service
	// Slots is how many calls run at once, over all the services. Zero means one for each processor.
	Slots int
	// Ready, if not nil, is called once the server knows of the worker.
	Ready func()
}

// Serve answers calls until the context ends. It then hands the unfinished ones back to be run
// elsewhere, and returns nil. It outlasts any absence of the server, but fails if the connection
// is closed or the server denies it a subject.
func (c *Connection) Serve(ctx context.Context, worker Worker) error {
	if err := validate(worker.Services); err != nil {
		return err
	}
	if worker.Slots < 0 || worker.Slots > mostSlots {
		return fmt.Errorf("a worker has from 1 to %d slots, not %d", mostSlots, worker.Slots)
	}
	ctx, cancel := context.WithCancel(ctx)
	s := &server{Connection: c, services: worker.Services, id: rand.Text(), slots: cmp.Or(worker.Slots, runtime.GOMAXPROCS(0))}
	s.free = s.slots
	defer s.stop(cancel)
	if err := s.subscribe(ctx); err != nil {
		return err
	}
	if worker.Ready != nil {
		worker.Ready()
	}
	pulse := time.NewTicker(c.pulse)
	defer pulse.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-c.closed:
			return c.closedError()
		case <-pulse.C:
			s.announce()
		}
	}
}

// server is a worker at work.
type server struct {
	*Connection
	services      []Service
	id            string
	slots         int
	subscriptions []*nats.Subscription
	calls         sync.WaitGroup

	lock    sync.Mutex
	free    int
	stopped bool
}

func (s *server) subscribe(ctx context.Context) error {
	for k := range s.services {
		service := &s.services[k]
		subjects := subjectsOf(service.Name)
		receive := func(message *nats.Msg) { s.receive(ctx, service, message) }
		for _, interest := range []struct {
			subject, group string
			handler        nats.MsgHandler
		}{
			{subjects.queue(), queueGroup, receive},
			{subjects.worker(s.id), "", receive},
			{subjects.census(), "", func(*nats.Msg) { s.announce() }},
		} {
			subscription, err := s.nats.QueueSubscribe(interest.subject, interest.group, interest.handler)
			if err != nil {
				return s.closedError()
			}
			s.subscriptions = append(s.subscriptions, subscription)
		}
	}
	s.announce()
	if s.nats.FlushTimeout(dialTimeout) != nil || errors.Is(s.nats.LastError(), nats.ErrPermissionViolation) {
		return s.explain("the NATS server at " + s.servers + " did not accept the worker")
	}
	return nil
}

func (s *server) stop(cancel context.CancelFunc) {
	s.lock.Lock()
	s.stopped = true
	s.lock.Unlock()
	// Drain refuses the requests that are on their way, where Unsubscribe would drop them. The
	// errors here can only say that the server is gone, and then no solve is listening.
	for _, subscription := range s.subscriptions {
		_ = subscription.Drain()
	}
	cancel()
	s.calls.Wait()
	if s.nats.IsConnected() {
		_ = s.nats.FlushTimeout(s.pulse)
	}
}

// announce tells every solve how much room there is. The lock keeps the statuses in order.
func (s *server) announce() {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.stopped || !s.nats.IsConnected() {
		return
	}
	for _, service := range s.services {
		data, _ := json.Marshal(status{Worker: s.id, Hash: service.Hash, Slots: s.slots, Free: s.free})
		_ = s.nats.Publish(subjectsOf(service.Name).status(), data) // The next pulse says it again.
	}
}

// receive starts a call or refuses it, at once: a request never waits here while others are free.
func (s *server) receive(ctx context.Context, service *Service, message *nats.Msg) {
	if message.Reply == "" {
		return
	}
	if message.Header.Get(headerKind) == kindDescribe {
		data, _ := json.Marshal(description{service.InputNames, service.Outputs, service.Gradient != nil, service.Direction != nil})
		s.send(message.Reply, answer(answerDone, data))
		return
	}
	r, err := service.admit(message, s.nats.MaxPayload())
	if err != nil {
		s.send(message.Reply, failure(err))
		return
	}
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.free == 0 || s.stopped {
		s.send(message.Reply, answer(answerBusy, nil))
		return
	}
	s.free--
	s.calls.Go(func() { s.serve(ctx, service, r, message.Reply) })
}

func (s *server) serve(ctx context.Context, service *Service, r request, replyTo string) {
	reconnects := s.nats.Stats().Reconnects
	callContext, cancel := context.WithCancel(ctx)
	// Most calls end within a pulse, and never need the goroutine.
	keeper := time.AfterFunc(s.pulse, func() { s.keepAlive(callContext, cancel, replyTo) })
	reply := service.run(callContext, r)
	keeper.Stop()
	cancel()

	// The room is announced first, so that a solve that has been waiting gets it ahead of this one.
	s.lock.Lock()
	s.free++
	s.lock.Unlock()
	s.announce()
	if s.nats.IsConnected() && s.nats.Stats().Reconnects == reconnects {
		s.send(replyTo, reply)
	} else {
		s.repeat(ctx, replyTo, reply)
	}
}

// keepAlive says on each pulse that a call is running, and cancels it once no solve answers.
func (s *server) keepAlive(ctx context.Context, cancel context.CancelFunc, replyTo string) {
	working := answer(answerWorking, nil)
	working.Reply = replyTo + ".wanted"
	var silent atomic.Int64
	subscription, err := s.nats.Subscribe(working.Reply, func(message *nats.Msg) {
		if len(message.Header) == 0 { // The server's "no responders" has a header.
			silent.Store(0)
		}
	})
	if err != nil {
		return
	}
	defer unsubscribe(subscription)
	for ok := true; ok; ok = s.rest(ctx) {
		switch {
		case !s.nats.IsConnected():
			silent.Store(0)
		case silent.Add(1) > int64(s.silence):
			cancel()
		default:
			s.send(replyTo, working)
		}
	}
}

// repeat sends a reply several times after the server has been away, since the solve may be back
// later than the worker, and the call may have been dear.
func (s *server) repeat(ctx context.Context, replyTo string, reply *nats.Msg) {
	for sent, ok := 0, true; ok && sent < s.silence; ok = s.rest(ctx) {
		if s.nats.IsConnected() {
			s.send(replyTo, reply)
			sent++
		}
	}
}

// rest waits for a pulse, and is false if the context ends first.
func (s *server) rest(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(s.pulse):
		return true
	}
}

func (s *server) send(subject string, reply *nats.Msg) {
	reply.Subject = subject
	// After any other failure the solve notices the silence, and asks again.
	if err := s.nats.PublishMsg(reply); errors.Is(err, nats.ErrMaxPayload) {
		excuse := answer(answerFatal, []byte("a worker's answer exceeds the NATS server's max_payload"))
		excuse.Subject = subject
		_ = s.nats.PublishMsg(excuse)
	}
}
