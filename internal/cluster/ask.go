package cluster

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
)

// ask has a store node answer, with all that this node has written, and all that
// it has heard of, applied. An answer from older data could pass for the truth.
//
// A reader waits for that as long as a failover may take, and a hurried one for
// what its run can spare. When that has been in vain, the next hurried ones do
// not try for a while: a poll has hundreds of files.
func (n *Node) ask(ctx context.Context, q question, hurried bool, deadline time.Time) ([]byte, error) {
	for {
		began := time.Now()

		answer, err := n.askOnce(ctx, q, hurried)
		if !errors.Is(err, store.ErrUnreachable) {
			return answer, err
		}
		if hurried && time.Since(began) >= n.patience {
			n.shunned.Store(new(time.Now().Add(n.lease / 2)))
		}
		if time.Now().After(deadline) || !n.members.online() || !pause(ctx, n.beat/2, nil) {
			return nil, fmt.Errorf("%s: %w", q.Name, err)
		}
	}
}

func unreachable(cause error) error {
	return remoteError{text: store.ErrUnreachable.Error() + ": " + cause.Error(), kind: store.ErrUnreachable}
}

func (n *Node) askOnce(ctx context.Context, q question, hurried bool) ([]byte, error) {
	until := n.shunned.Load()
	switch {
	case !n.conn.IsConnected() || !n.members.online():
		return nil, unreachable(errors.New("this node is cut off from NATS"))
	case hurried && (n.spool.backlog() > smallBacklog || (until != nil && time.Now().Before(*until))):
		return nil, unreachable(errors.New("they are catching up"))
	}

	draining, cancel := context.WithTimeout(ctx, n.patience)
	defer cancel()

	if err := n.drain(draining); err != nil {
		return nil, unreachable(err)
	}

	end, _ := n.horizon.get()
	if end.Stream == "" {
		return nil, unreachable(errors.New("the stream has not been found yet"))
	}

	q.Version, q.Seq, q.Wait = version, end.Seq, n.patience.Microseconds()
	cause := errors.New("none is running")
	for _, node := range n.members.stores(end) {
		answer, err := n.askNode(ctx, node, q)
		if !errors.Is(err, store.ErrUnreachable) {
			return answer, err
		}

		cause = fmt.Errorf("%s: %w", node, err)
	}

	return nil, unreachable(cause)
}

func (n *Node) askNode(ctx context.Context, node string, q question) ([]byte, error) {
	if node == n.config.Node && n.replica != nil {
		return n.replica.answer(ctx, q, func() {})
	}

	silent := remoteError{text: "it does not answer", kind: store.ErrUnreachable}

	inbox, err := n.conn.SubscribeSync(n.conn.NewInbox())
	if err != nil {
		return nil, silent
	}
	defer func() { _ = inbox.Unsubscribe() }()

	if n.conn.PublishRequest(n.readSubject(node), inbox.Subject, toJSON(q)) != nil {
		return nil, silent
	}

	var answer []byte
	for wait := 2 * n.patience; len(answer) <= maxUnpacked; wait = max(n.lease, 10*time.Second) {
		waiting, cancel := context.WithTimeout(ctx, wait)
		piece, err := inbox.NextMsgWithContext(waiting)
		cancel()

		if err != nil || len(piece.Data) < 2 || piece.Data[0] != version {
			return nil, silent
		}

		switch kind, data := piece.Data[1], piece.Data[2:]; {
		case kind == pieceMore:
			answer = append(answer, data...)
		case kind == pieceError:
			return nil, decodeError(data)
		case string(data) == strconv.Itoa(len(answer)):
			return unpack(answer)
		default:
			return nil, silent // a piece was lost
		}
	}

	return nil, errTooLarge
}
