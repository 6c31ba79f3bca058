package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// heartbeatsPerLease is how many heartbeats a node misses before it is dead.
const heartbeatsPerLease = 10

// connection is a node's connection to NATS, with the cluster's names and times.
type connection struct {
	conn *nats.Conn
	js   jetstream.JetStream

	clusterName string
	nodeName    string
	dataStream  jetstream.StreamConfig
	nodesBucket jetstream.StreamConfig
	stateBucket jetstream.StreamConfig

	// Nearly all waits derive from the lease, so that one setting suits a slow network.
	lease             time.Duration
	heartbeatInterval time.Duration
	requestTimeout    time.Duration

	meter *meteredDialer // only the bulk connection has one

	// These are of the client or of a request, for connection_errors.go.
	lastError       atomic.Pointer[error]
	lastServerError atomic.Pointer[serverError]
}

func newConnection(settings Settings) *connection {
	return &connection{
		clusterName: settings.Name,
		nodeName:    settings.Node,
		dataStream: jetstream.StreamConfig{
			Name:     settings.Name + "-data",
			Subjects: []string{settings.Name + ".data"},
			Replicas: settings.Replicas,
			MaxBytes: settings.StreamBytes,
			MaxAge:   settings.StreamAge,
		},
		nodesBucket:       bucketConfig(settings.Name+"-nodes", settings.Replicas),
		stateBucket:       bucketConfig(settings.Name+"-state", settings.Replicas),
		lease:             settings.Lease,
		heartbeatInterval: settings.Lease / heartbeatsPerLease,
		requestTimeout:    max(settings.Lease/5, time.Second),
	}
}

// connect does not wait for a server. It only fails on settings that cannot work.
func (c *connection) connect(settings NATSSettings, more ...nats.Option) error {
	login, err := loginOptions(settings)
	if err != nil {
		return err
	}

	var urls []string
	for _, address := range settings.URLs {
		urls = append(urls, address.Reveal())
	}

	c.conn, err = nats.Connect(strings.Join(urls, ","), slices.Concat(login, c.clientOptions(), more)...)
	if err != nil {
		return secret.RedactError(err)
	}

	c.js, err = jetstream.New(c.conn)

	return err
}

func (c *connection) dialTimeout() time.Duration { return max(c.requestTimeout, 2*time.Second) }

func (c *connection) clientOptions() []nats.Option {
	onConnectionError := func(_ *nats.Conn, err error) { c.noteError(err) }
	onSubscriptionError := func(_ *nats.Conn, _ *nats.Subscription, err error) { c.noteError(err) }

	return []nats.Option{
		nats.Name("rondo " + c.nodeName),
		nats.Timeout(c.dialTimeout()),

		// Never give up, also not on a wrong password, which an operator may mend in NATS.
		nats.RetryOnFailedConnect(true),
		nats.MaxReconnects(-1),
		nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(c.heartbeatInterval / 2),
		nats.ReconnectJitter(c.heartbeatInterval/4, c.heartbeatInterval/4),

		// Notice a cut cable within a lease.
		nats.PingInterval(c.requestTimeout),
		nats.MaxPingsOutstanding(2),

		// Buffer nothing while disconnected: a heartbeat or a claim must not arrive
		// long after it was given up.
		nats.ReconnectBufSize(-1),

		nats.DisconnectErrHandler(onConnectionError),
		nats.ReconnectErrHandler(onConnectionError),
		nats.ErrorHandler(onSubscriptionError),
	}
}

func loginOptions(settings NATSSettings) ([]nats.Option, error) {
	var options []nats.Option

	if settings.User != "" {
		options = append(options, nats.UserInfo(settings.User, settings.Password.Reveal()))
	}

	if !settings.Token.IsZero() {
		options = append(options, nats.Token(settings.Token.Reveal()))
	}

	if settings.CredentialsFile != "" {
		options = append(options, nats.UserCredentials(settings.CredentialsFile))
	}

	if settings.CAFile != "" {
		options = append(options, nats.RootCAs(settings.CAFile))
	}

	if settings.CertFile != "" {
		options = append(options, nats.ClientCert(settings.CertFile, settings.KeyFile))
	}

	if settings.NKeyFile != "" {
		option, err := nats.NkeyOptionFromSeed(settings.NKeyFile)
		if err != nil {
			return nil, err
		}

		options = append(options, option)
	}

	return options, nil
}

func (c *connection) readSubject(node string) string    { return c.clusterName + ".read." + node }
func (c *connection) refusalSubject(node string) string { return c.clusterName + ".refused." + node }

// streamID tells a stream from an earlier one of the same name, as after NATS has
// lost its disk. It is the stream's description: "rondo", the version and a
// random word.
func streamID(info *jetstream.StreamInfo) string { return info.Config.Description }

func streamIDPrefix() string { return fmt.Sprintf("rondo %d ", version) }

// openStream looks a stream or a bucket up, and creates it if need be. Its
// CachedInfo is then fresh.
func (c *connection) openStream(ctx context.Context, wanted jetstream.StreamConfig) (jetstream.Stream, error) {
	if !c.conn.IsConnected() {
		return nil, errDisconnected
	}

	ctx, cancel := context.WithTimeout(ctx, c.requestTimeout)
	defer cancel()

	stream, err := c.findOrCreateStream(ctx, wanted)
	if err == nil {
		err = c.checkUsable(stream.CachedInfo())
	}

	if err != nil {
		err = fmt.Errorf("the stream %s: %w", wanted.Name, err)
		c.noteError(err)

		return nil, err
	}

	return stream, nil
}

func (c *connection) findOrCreateStream(ctx context.Context, wanted jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := c.js.Stream(ctx, wanted.Name)
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return stream, err
	}

	wanted.Description = streamIDPrefix() + rand.Text()

	stream, err = c.js.CreateStream(ctx, wanted)
	if hasErrorCode(err, errCodeMaxBytesRequired) {
		wanted.MaxBytes = c.bucketSize(wanted.Name)
		stream, err = c.js.CreateStream(ctx, wanted)
	}

	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		return c.js.Stream(ctx, wanted.Name) // another node was quicker
	}

	return stream, err
}

func (c *connection) checkUsable(info *jetstream.StreamInfo) error {
	switch {
	case !strings.HasPrefix(streamID(info), streamIDPrefix()):
		return errors.New("it is not rondo's, or is of a later version; give the cluster another name")
	case c.conn.MaxPayload() < maxMessage:
		return fmt.Errorf("the server's max_payload is below the %d bytes that rondo needs", maxMessage)
	case info.Cluster != nil && info.Cluster.Leader == "":
		return errors.New("it has no leader") // so info may be out of date
	default:
		return nil
	}
}

// publish tries once to store a message, and returns its sequence number. After
// an error the message may have been stored all the same.
func (c *connection) publish(
	ctx context.Context, timeout time.Duration, message *nats.Msg, options ...jetstream.PublishOpt,
) (seq uint64, err error) {
	if !c.conn.IsConnected() {
		return 0, errDisconnected
	}

	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()

	options = append(options, jetstream.WithRetryAttempts(0))

	ack, err := c.js.PublishMsg(ctx, message, options...)
	if err != nil {
		return 0, err
	}

	return ack.Sequence, nil
}

// timeoutFor allows a message the time to cross a link of 256 kbit/s.
func (c *connection) timeoutFor(data []byte) time.Duration {
	return c.requestTimeout + transferTime(len(data))
}
