// Package remote runs a problem's modules on other machines, over NATS.
//
// A worker offers functions under a name with [Connection.Serve]. A solve gets a [host.Module] for
// that name from [Connection.Open], and uses it like any other. Only numbers travel, bit for bit,
// so the code stays with whoever runs the worker. Workers may come and go, and the server may
// restart: a call that is lost is sent again. docs/workers.md describes the protocol.
package remote

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

// Config says how to reach a NATS server. Only URL is required.
type Config struct {
	// URL names a server, or several of one cluster with commas between them. It may hold a user
	// and password, or a token. Neither appears in any error or notice.
	URL string
	// User and Password, or Token, serve where the URL holds none.
	User, Password, Token string
	// CredentialsFile holds a user's JWT and seed, and NKeyFile a seed alone.
	CredentialsFile, NKeyFile string
	// CAFile holds the authorities to trust in place of the system's. CertificateFile and KeyFile
	// identify this end to a server that asks. Any of the three makes TLS compulsory.
	CAFile, CertificateFile, KeyFile string

	// Patience is how long a call waits while there is no worker at all, or no server, before it
	// fails for good. Zero means 20 seconds.
	Patience time.Duration
	// Notice, if not nil, is told when the server is lost, is found again or reports an error.
	Notice func(message string)
}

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

// Connect reaches the server, or says why it cannot.
func Connect(config Config) (*Connection, error) {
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

func (config Config) security() ([]nats.Option, error) {
	if err := errors.Join(
		present("credentials", config.CredentialsFile), present("NKey", config.NKeyFile), present("TLS key", config.KeyFile),
	); err != nil {
		return nil, err
	}
	var options []nats.Option
	if config.User != "" || config.Password != "" {
		options = append(options, nats.UserInfo(config.User, config.Password))
	}
	if config.Token != "" {
		options = append(options, nats.Token(config.Token))
	}
	if config.CredentialsFile != "" {
		options = append(options, nats.UserCredentials(config.CredentialsFile))
	}
	if config.NKeyFile != "" {
		option, err := nats.NkeyOptionFromSeed(config.NKeyFile)
		if err != nil {
			return nil, fmt.Errorf("cannot use the NKey file: %w", err)
		}
		options = append(options, option)
	}
	if config.CAFile != "" {
		options = append(options, nats.RootCAs(config.CAFile))
	}
	if (config.CertificateFile == "") != (config.KeyFile == "") {
		return nil, errors.New("a TLS certificate and its key must be given together")
	}
	if config.CertificateFile != "" {
		options = append(options, nats.ClientCert(config.CertificateFile, config.KeyFile))
	}
	return options, nil
}

// present checks that a file with a secret exists. The error leaves its name out, as the secret
// itself may have been given in that place.
func present(kind, path string) error {
	if path == "" {
		return nil
	}
	_, err := os.Stat(path)
	if withPath, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot use the %s file: %w", kind, withPath.Err)
	}
	return nil
}

// publicNames checks a list of URLs and returns it without secrets. The NATS client would quote a
// malformed URL whole, and take an empty one for localhost, so neither may reach it.
func publicNames(list string) (string, error) {
	if strings.Trim(list, ", \t\r\n") == "" {
		return "", errors.New("no NATS URL was given")
	}
	malformed := errors.New("the NATS URL is malformed: write nats://HOST:PORT, nats://USER:PASSWORD@HOST:PORT " +
		"or nats://TOKEN@HOST:PORT (or tls://, ws://, wss://), and percent-encode punctuation in a secret")
	var names []string
	for index, text := range strings.Split(list, ",") {
		text = strings.TrimSpace(text)
		if !strings.Contains(text, "://") {
			// This may be the rest of a secret with a comma in it, whose start passed for a host.
			if index > 0 && strings.Contains(text, "@") {
				return "", malformed
			}
			text = "nats://" + text
		}
		address, err := url.Parse(text)
		if err != nil || address.Hostname() == "" || !slices.Contains([]string{"nats", "tls", "ws", "wss"}, address.Scheme) ||
			strings.Contains(address.Path+address.RawQuery+address.Fragment, "@") {
			return "", malformed
		}
		names = append(names, address.Scheme+"://"+address.Host)
	}
	return strings.Join(names, ","), nil
}
