package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// link is the connection to NATS, and the names and times of a cluster on it.
type link struct {
	conn *nats.Conn
	js   jetstream.JetStream

	name               string
	data, nodes, state jetstream.StreamConfig
	// A node that misses ten beats has lost its lease. patience is for one request.
	beat, lease, patience time.Duration

	fault atomic.Pointer[error] // the last that the client or a request reported
}

// connect does not wait for a server. It only fails on settings that cannot work.
func connect(c Settings) (*link, error) {
	l := &link{
		name:     c.Name,
		beat:     c.Lease / 10,
		lease:    c.Lease,
		patience: max(c.Lease/5, time.Second),
	}

	l.data = jetstream.StreamConfig{
		Name:     c.Name + "-data",
		Subjects: []string{c.Name + ".data"},
		Replicas: c.Replicas,
		MaxBytes: c.StreamBytes,
		MaxAge:   c.StreamAge,
	}

	l.nodes, l.state = bucket(c.Name+"-nodes", c.Replicas), bucket(c.Name+"-state", c.Replicas)

	options, err := credentials(c.NATS)
	if err != nil {
		return nil, err
	}

	var urls []string
	for _, url := range c.NATS.URLs {
		urls = append(urls, url.Reveal())
	}

	l.conn, err = nats.Connect(strings.Join(urls, ","), append(options, l.behaviour(c.Node)...)...)
	if err != nil {
		return nil, secret.RedactError(err)
	}

	l.js, err = jetstream.New(l.conn)
	return l, err
}

func (l *link) behaviour(node string) []nats.Option {
	note := func(_ *nats.Conn, err error) { l.noteFault(err) }

	return []nats.Option{
		nats.Name("rondo " + node), nats.Timeout(max(l.patience, 2*time.Second)),
		nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(l.beat / 2), nats.ReconnectJitter(l.beat/4, l.beat/4),
		nats.PingInterval(l.patience), nats.MaxPingsOutstanding(2),
		nats.ReconnectBufSize(-1), // a beat or a claim must not arrive long after it was given up
		nats.DisconnectErrHandler(note), nats.ReconnectErrHandler(note),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { l.noteFault(err) }),
	}
}

func credentials(c NATSSettings) (options []nats.Option, err error) {
	if c.User != "" {
		options = append(options, nats.UserInfo(c.User, c.Password.Reveal()))
	}
	if !c.Token.IsZero() {
		options = append(options, nats.Token(c.Token.Reveal()))
	}
	if c.CredentialsFile != "" {
		options = append(options, nats.UserCredentials(c.CredentialsFile))
	}
	if c.CAFile != "" {
		options = append(options, nats.RootCAs(c.CAFile))
	}
	if c.CertFile != "" {
		options = append(options, nats.ClientCert(c.CertFile, c.KeyFile))
	}

	if c.NKeyFile != "" {
		option, err := nats.NkeyOptionFromSeed(c.NKeyFile)
		return append(options, option), err
	}

	return options, nil
}

func (l *link) noteFault(err error) {
	if err != nil && !errors.Is(err, context.Canceled) {
		l.fault.Store(&err)
	}
}

// whyDown says what keeps the node from NATS.
func (l *link) whyDown() error {
	cause := errors.New("no answer")
	if fault := l.fault.Load(); fault != nil {
		cause = *fault
	}

	if !l.conn.IsConnected() {
		if last := l.conn.LastError(); last != nil {
			cause = last
		}
		return fmt.Errorf("not connected: %w", cause)
	}

	if errors.Is(cause, nats.ErrNoResponders) {
		return errors.New("the server has no JetStream; start it with -js")
	}

	return fmt.Errorf("connected, but JetStream does not work: %w", cause)
}

// bucket returns the stream that NATS's own tools know as a key-value bucket.
// It allows no direct reads, which a replica that is behind would answer.
func bucket(name string, replicas int) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name:              "KV_" + name,
		Subjects:          []string{"$KV." + name + ".>"},
		Replicas:          replicas,
		MaxMsgsPerSubject: 1,
		Discard:           jetstream.DiscardNew,
		AllowRollup:       true,
		DenyDelete:        true,
	}
}

func subjectOf(bucket jetstream.StreamConfig, key string) string {
	return strings.TrimSuffix(bucket.Subjects[0], ">") + key
}

func keyOf(bucket jetstream.StreamConfig, subject string) string {
	return strings.TrimPrefix(subject, subjectOf(bucket, ""))
}

var errDisconnected = errors.New("not connected to NATS")

// stream looks a stream up, and creates it if need be. Its description is the
// version and a random word, by which one that was made anew is told from the old.
func (l *link) stream(ctx context.Context, wanted jetstream.StreamConfig) (jetstream.Stream, error) {
	if !l.conn.IsConnected() {
		return nil, errDisconnected
	}

	ctx, cancel := context.WithTimeout(ctx, l.patience)
	defer cancel()

	mark := fmt.Sprintf("rondo %d ", version)

	stream, err := l.js.Stream(ctx, wanted.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		wanted.Description = mark + rand.Text()

		stream, err = l.js.CreateStream(ctx, wanted)
		if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			stream, err = l.js.Stream(ctx, wanted.Name)
		}
	}

	switch {
	case err != nil:
	case !strings.HasPrefix(stream.CachedInfo().Config.Description, mark):
		err = errors.New("it is not rondo's, or is of a later version; give the cluster another name")
	case l.conn.MaxPayload() < maxMessage:
		err = fmt.Errorf("the server's max_payload is below the %d bytes that rondo needs", maxMessage)
	case stream.CachedInfo().Cluster != nil && stream.CachedInfo().Cluster.Leader == "":
		err = errors.New("it has no leader") // and so the answer may be out of date
	default:
		return stream, nil
	}

	err = fmt.Errorf("the stream %s: %w", wanted.Name, err)
	l.noteFault(err)

	return nil, err
}

// publish returns the sequence number under which NATS has stored a message.
func (l *link) publish(ctx context.Context, wait time.Duration, subject string, data []byte, options ...jetstream.PublishOpt) (uint64, error) {
	if !l.conn.IsConnected() {
		return 0, errDisconnected
	}

	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()

	ack, err := l.js.Publish(ctx, subject, data, append(options, jetstream.WithRetryAttempts(0))...)
	if err != nil {
		return 0, err
	}

	return ack.Sequence, nil
}

// timeFor is how long a message may take to cross a link of 256 kbit/s.
func (l *link) timeFor(data []byte) time.Duration {
	return l.patience + time.Duration(len(data))*time.Second/32_000
}
