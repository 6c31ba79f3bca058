package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

var errDisconnected = errors.New("not connected to NATS")

// serverError is a cause that NATS itself has given, and when.
type serverError struct {
	cause error
	at    time.Time
}

// isFromServer tells NATS's own words from a timeout or a broken connection.
func isFromServer(err error) bool {
	var refusal *jetstream.APIError

	return errors.As(err, &refusal) || isAnyOf(err,
		nats.ErrPermissionViolation, nats.ErrAuthorization, nats.ErrAuthExpired, nats.ErrAuthRevoked,
		nats.ErrAccountAuthExpired, nats.ErrMaxConnectionsExceeded, nats.ErrMaxSubscriptionsExceeded) ||
		strings.Contains(strings.ToLower(err.Error()), "maximum account active connections")
}

// noteError keeps an error for whyCutOff and explain. It ignores nil.
func (c *connection) noteError(err error) {
	if err == nil || errors.Is(err, context.Canceled) {
		return
	}

	c.lastError.Store(&err)

	if isFromServer(err) {
		c.lastServerError.Store(&serverError{cause: err, at: time.Now()})
	}
}

// recentServerError returns what NATS has objected to within the last lease, or nil.
func (c *connection) recentServerError() error {
	last := c.lastServerError.Load()
	if last == nil || time.Since(last.at) > c.lease+c.requestTimeout {
		return nil
	}

	return last.cause
}

// explain adds NATS's cause to an error that has none. A request that the account
// may not make, for example, times out, and NATS objects to it separately.
func (c *connection) explain(err error) error {
	if isFromServer(err) {
		return err
	}

	if cause := c.recentServerError(); cause != nil {
		return fmt.Errorf("%w; NATS says: %w", err, cause)
	}

	if errors.Is(err, errDisconnected) && !c.conn.IsConnected() {
		return c.whyCutOff()
	}

	return err
}

// whyCutOff tells an operator what keeps the node from NATS.
func (c *connection) whyCutOff() error {
	cause := errors.New("no answer")
	if last := c.lastError.Load(); last != nil {
		cause = *last
	}

	if !c.conn.IsConnected() {
		return fmt.Errorf("not connected: %w", cmp.Or(c.conn.LastError(), c.recentServerError(), cause))
	}

	cause = cmp.Or(c.recentServerError(), cause)
	if errors.Is(cause, nats.ErrNoResponders) {
		return errors.New("the server has no JetStream; start it with -js")
	}

	return fmt.Errorf("connected, but JetStream does not work: %w", cause)
}
