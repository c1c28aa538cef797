// Package remote runs a problem's modules on other machines, over NATS.
//
// A worker offers a [host.Module] under its name with [Connection.Serve]. A solve gets a module for
// that name from [Connection.Open], and uses it like any other. Numbers travel bit for bit, and
// errors as text; the code stays with whoever runs the worker. Workers may come and go, and the
// server may restart: a call that is lost is sent again. docs/workers.md describes the protocol.
package remote

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
)

// Connection is a link to a NATS server, which it renews whenever it breaks. It is safe for
// concurrent use.
type Connection struct {
	nats     *nats.Conn
	servers  string // without secrets
	closed   chan struct{}
	patience time.Duration
	// pulse is the time between signs of life, and silence how many may be missed in a row.
	pulse   time.Duration
	silence int
}

const (
	defaultPatience = 20 * time.Second
	// Three seconds of silence outlast a pause of a loaded machine, and a reconnection.
	defaultPulse   = 500 * time.Millisecond
	defaultSilence = 6
	// reconnectWait is far below the silence, so that both ends are back before either gives up.
	reconnectWait = 200 * time.Millisecond
	// pingInterval finds a server that vanished without closing the socket within the patience.
	pingInterval = 4 * time.Second
	dialTimeout  = 5 * time.Second
)

// Connect reaches the server, or says why it cannot. The context limits only that first attempt.
func Connect(ctx context.Context, config Config) (*Connection, error) {
	// The NATS client takes no context, and may wait for each of several servers in turn.
	type attempt struct {
		connection *Connection
		err        error
	}
	ended := make(chan attempt)
	go func() {
		connection, err := dial(config)
		select {
		case ended <- attempt{connection, err}:
		case <-ctx.Done():
			if err == nil {
				connection.Close()
			}
		}
	}()
	select {
	case a := <-ended:
		return a.connection, a.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func dial(config Config) (*Connection, error) {
	servers, err := publicNames(config.URL)
	if err != nil {
		return nil, err
	}
	options, err := config.security()
	if err != nil {
		return nil, err
	}
	c := &Connection{
		servers: servers, closed: make(chan struct{}),
		patience: cmp.Or(config.Patience, defaultPatience), pulse: defaultPulse, silence: defaultSilence,
	}
	notice := func(format string, arguments ...any) {
		if config.Notice != nil {
			config.Notice(printable(fmt.Sprintf(format, arguments...)))
		}
	}
	c.nats, err = nats.Connect(config.URL, append(options,
		nats.Name("ateam"), nats.Timeout(dialTimeout), nats.PingInterval(pingInterval),
		nats.MaxReconnects(-1), nats.ReconnectWait(reconnectWait), nats.ReconnectJitter(reconnectWait, reconnectWait),
		nats.DisconnectErrHandler(func(connection *nats.Conn, _ error) {
			if !connection.IsClosed() {
				notice("lost the NATS server at %s; reconnecting", servers)
			}
		}),
		nats.ReconnectHandler(func(*nats.Conn) { notice("reconnected to the NATS server at %s", servers) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { notice("%v", err) }),
		nats.ClosedHandler(func(*nats.Conn) { close(c.closed) }),
	)...)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to the NATS server at %s: %s", servers, printable(err.Error()))
	}
	return c, nil
}

// String names the servers, without any secret.
func (c *Connection) String() string { return c.servers }

// Close ends the link. The modules that were opened on it fail from then on.
func (c *Connection) Close() { c.nats.Close() }

// unsubscribe has nothing to report: it fails only if the subscription is already gone.
func unsubscribe(subscription *nats.Subscription) { _ = subscription.Unsubscribe() }

// explain adds the server's last complaint, such as a permission that it denied, to a message.
func (c *Connection) explain(message string) error {
	if err := c.nats.LastError(); err != nil {
		message += " (" + printable(err.Error()) + ")"
	}
	return fatal(message)
}

func (c *Connection) closedError() error {
	return c.explain("the connection to the NATS server at " + c.servers + " is closed")
}
