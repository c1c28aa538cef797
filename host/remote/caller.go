package remote

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
)

// mostLosses ends the retries of a call, which may itself be what kills the workers.
const mostLosses = 3

// errRefused means that no worker took a request, and errLost that one may have and fell silent.
const (
	errRefused = transient("no worker had room for the call")
	errLost    = transient("the worker stopped answering")
)

// caller sends the calls of one module.
type caller struct {
	*Connection
	subjects subjects
	roster   *roster
	timeout  time.Duration
}

// call offers a request to the queue group, and after that to workers that say they have room.
func (k *caller) call(ctx context.Context, r request, results []float64) error {
	now := k.roster.view()
	if now.conflict != nil {
		return now.conflict
	}
	if err := r.fits(k.nats.MaxPayload()); err != nil {
		return fatal(err.Error())
	}
	r.hash, r.timeout = now.hash, k.timeout
	message := r.message()
	for losses, queue := 0, now.queue; losses < mostLosses; queue = false {
		var worker string
		if !queue {
			var err error
			if worker, err = k.freeWorker(ctx); err != nil {
				return err
			}
		}
		data, err := k.attempt(ctx, worker, message)
		switch {
		case errors.Is(err, errRefused):
		case errors.Is(err, errLost):
			k.roster.lose(worker)
			losses++
		case err != nil:
			return err
		case len(data) != numberSize*len(results):
			return fatal(fmt.Sprintf("a worker for %q answered with %d bytes where %d numbers were due", k.roster.name, len(data), len(results)))
		default:
			decode(data, results)
			return nil
		}
	}
	return transient(fmt.Sprintf("%d workers for %q in turn stopped answering during this call", mostLosses, k.roster.name))
}

// freeWorker waits for a worker with room, for as long as any shows life.
func (k *caller) freeWorker(ctx context.Context) (string, error) {
	ticket := k.roster.ask()
	pulse := time.NewTicker(k.pulse)
	defer pulse.Stop()
	// Pulses are counted, rather than time, so that a pause of this process blames no worker.
	heard, alone := k.roster.view().heard, time.Duration(0)
	var err error
	for err == nil {
		select {
		case worker := <-ticket:
			return worker, nil
		case <-ctx.Done():
			err = ctx.Err()
		case <-k.closed:
			err = k.closedError()
		case <-pulse.C:
			now := k.roster.view()
			if alone += k.pulse; now.heard.After(heard) {
				heard, alone = now.heard, 0
			}
			if err = now.conflict; err == nil && alone > max(k.patience, k.roster.stale) {
				err = k.nobody()
			}
		}
	}
	k.roster.withdraw(ticket)
	return "", err
}

func (k *caller) nobody() error {
	if !k.nats.IsConnected() {
		return fatal("lost the NATS server at " + k.servers + ", and it has not come back")
	}
	if foreign := k.roster.view().foreign; foreign != "" {
		return fatal(fmt.Sprintf("the workers for %q speak protocol %s, and this ateam speaks %s; run the same release at both ends",
			k.roster.name, foreign, version))
	}
	return k.explain(fmt.Sprintf("no worker serves %q on the NATS server at %s", k.roster.name, k.servers))
}

// attempt sends a request once, to one worker or else to the queue group, and waits for its answer.
func (k *caller) attempt(ctx context.Context, worker string, message *nats.Msg) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	message.Subject, message.Reply = k.subjects.queue(), k.subjects.reply(rand.Text())
	if worker != "" {
		message.Subject = k.subjects.worker(worker)
	}
	// The buffer holds the pulses that a worker saved up while the server was away.
	replies := make(chan *nats.Msg, 64)
	subscription, err := k.nats.ChanSubscribe(message.Reply, replies)
	if err != nil {
		return nil, k.closedError()
	}
	defer unsubscribe(subscription)
	if err := k.nats.PublishMsg(message); errors.Is(err, nats.ErrReconnectBufExceeded) {
		return nil, errRefused
	} else if err != nil {
		return nil, fatal(fmt.Sprintf("cannot send a call to the NATS server at %s: %v", k.servers, err))
	}
	return k.await(ctx, replies)
}

func (k *caller) await(ctx context.Context, replies <-chan *nats.Msg) ([]byte, error) {
	pulse := time.NewTicker(k.pulse)
	defer pulse.Stop()
	var silent int
	var online, offline time.Duration
	for {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-k.closed:
			return nil, k.closedError()
		case reply := <-replies:
			if reply.Header.Get(headerAnswer) != answerWorking {
				return k.read(reply)
			}
			silent = 0
			_ = reply.Respond(nil) // The worker gives the call up only if many of these go missing.
		case <-pulse.C:
			if k.nats.IsConnected() {
				silent, online, offline = silent+1, online+k.pulse, 0
			} else {
				silent, offline = 0, offline+k.pulse
			}
			switch {
			case offline > k.patience:
				return nil, k.nobody()
			case silent >= k.silence:
				return nil, errLost
			case online-k.pulse*time.Duration(k.silence) > k.timeout:
				// The worker should have said so itself by now.
				return nil, timedOut(k.timeout)
			}
		}
	}
}

func timedOut(timeout time.Duration) error {
	return transient(fmt.Sprintf("the call took longer than its timeout of %v", timeout))
}

func (k *caller) read(reply *nats.Msg) ([]byte, error) {
	const noResponders = "503" // from the server itself
	answer := reply.Header.Get(headerAnswer)
	switch {
	case answer == answerDone:
		return reply.Data, nil
	case answer == answerBusy, reply.Header.Get("Status") == noResponders:
		return nil, errRefused
	case answer == answerUndefined:
		return nil, errors.New(printable(string(reply.Data)))
	case answer == answerTransient:
		return nil, transient("on the worker: " + printable(string(reply.Data)))
	case answer == answerFatal:
		return nil, fatal(printable(string(reply.Data)))
	}
	return nil, fatal(fmt.Sprintf("a worker for %q sent the unknown answer %.40q", k.roster.name, answer))
}
