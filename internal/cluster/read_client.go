package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/rondo-rrd/rondo/internal/store"
)

// retryPolicy says what a read does while no store node can answer.
type retryPolicy struct {
	until time.Time // no new attempt starts after this
	// failFast is for a reader that can do without the answer, such as a poll. It
	// does not wait for a long spool. And once such a read has timed out, the next
	// ones back off for half a lease: a poll has hundreds of files, and must not
	// wait for each.
	failFast bool
}

// read has a store node answer a request, with the stream applied up to this
// node's high-water mark. It rather fails than take an answer from older data,
// which could pass for the truth in a report.
func (n *Node) read(ctx context.Context, request readRequest, retry retryPolicy) ([]byte, error) {
	for {
		began := time.Now()

		answer, err := n.readOnce(ctx, request, retry.failFast)
		if !errors.Is(err, store.ErrUnreachable) {
			return answer, err
		}

		if retry.failFast && time.Since(began) >= n.requestTimeout {
			n.readBackoffEnd.Store(new(time.Now().Add(n.lease / 2)))
		}

		giveUp := time.Now().After(retry.until) || !n.members.online()
		if giveUp || !sleep(ctx, n.heartbeatInterval/2) {
			return nil, fmt.Errorf("%s: %w", request.Name, err)
		}
	}
}

// unreachable returns store.ErrUnreachable with the text of its cause.
func unreachable(cause error) error {
	return remoteError{text: store.ErrUnreachable.Error() + ": " + cause.Error(), kind: store.ErrUnreachable}
}

// readOnce delivers the spool, and then tries each store node in turn.
func (n *Node) readOnce(ctx context.Context, request readRequest, failFast bool) ([]byte, error) {
	if !n.conn.IsConnected() || !n.members.online() {
		return nil, unreachable(errors.New("this node is cut off from NATS"))
	}

	if failFast && (n.spool.backlog() > smallBacklog || n.isBackingOff()) {
		return nil, unreachable(errors.New("they are catching up"))
	}

	flushing, cancel := context.WithTimeout(ctx, n.requestTimeout)
	defer cancel()

	if err := n.flushSpool(flushing); err != nil {
		return nil, unreachable(err)
	}

	end, _ := n.highWater.get()
	if end.Stream == "" {
		return nil, unreachable(errors.New("the stream has not been found yet"))
	}

	request.Version = version
	request.Seq = end.Seq
	request.Wait = n.requestTimeout.Microseconds()

	return n.readFromAny(ctx, n.storeNodes(end), request)
}

// readFromAny returns the first answer of some store nodes. That one of them lacks
// the file or cannot read it is only the answer if no other has a better one.
func (n *Node) readFromAny(ctx context.Context, nodes []string, request readRequest) ([]byte, error) {
	var fileError error

	cause := errors.New("none is running")

	for _, node := range nodes {
		if fileError != nil && n.isLagging(node) {
			continue // each new database would wait for it in vain
		}

		answer, err := n.readFrom(ctx, node, request)

		switch {
		case errors.Is(err, store.ErrUnreachable):
			cause = fmt.Errorf("%s: %w", node, err)
		case isFileError(err):
			fileError = cmp.Or(fileError, err)
		default:
			return answer, err
		}
	}

	return nil, cmp.Or(fileError, unreachable(cause))
}

// isLagging reports whether a store node is too far behind to answer soon.
func (n *Node) isLagging(name string) bool {
	end, _ := n.highWater.get()

	return slices.ContainsFunc(n.members.view().nodes, func(node member) bool {
		return node.name == name && node.lag(end) > n.lease/2
	})
}

func (n *Node) isBackingOff() bool {
	end := n.readBackoffEnd.Load()
	return end != nil && time.Now().Before(*end)
}

// storeNodes returns the names of the store nodes to read from, the best first.
// Those that lack history are only used when there are no others.
func (n *Node) storeNodes(end cursor) []string {
	view := n.members.view()

	var complete, incomplete []member

	for _, node := range view.nodes {
		if !node.Stores || !node.live() {
			continue
		}

		if view.missingHistory(node) == "" {
			complete = append(complete, node)
		} else {
			incomplete = append(incomplete, node)
		}
	}

	candidates := complete
	if len(candidates) == 0 {
		candidates = incomplete
	}

	var self, others, lackingFiles, slow []string

	for _, node := range candidates {
		lagging := node.lag(end) > n.lease/2
		silent := time.Since(node.heardAt) > 3*n.heartbeatInterval

		switch {
		case lagging || silent:
			slow = append(slow, node.name)
		case node.Refusing != "":
			lackingFiles = append(lackingFiles, node.name)
		case node.name == n.settings.Node:
			self = append(self, node.name)
		default:
			others = append(others, node.name)
		}
	}

	return slices.Concat(self, others, lackingFiles, slow)
}

var errNoAnswer = remoteError{text: "it does not answer", kind: store.ErrUnreachable}

// readFrom sends a request to one store node.
func (n *Node) readFrom(ctx context.Context, node string, request readRequest) ([]byte, error) {
	if node == n.settings.Node && n.replica != nil {
		return n.replica.answer(ctx, request, func() {})
	}

	inbox, err := n.conn.SubscribeSync(n.conn.NewInbox())
	if err != nil {
		return nil, errNoAnswer
	}
	defer func() { _ = inbox.Unsubscribe() }()

	if err := n.conn.PublishRequest(n.readSubject(node), inbox.Subject, toJSON(request)); err != nil {
		return nil, errNoAnswer
	}

	return n.receiveAnswer(ctx, inbox)
}

// receiveAnswer puts the chunks of an answer together.
func (n *Node) receiveAnswer(ctx context.Context, inbox *nats.Subscription) ([]byte, error) {
	// The first chunk comes as soon as the store node has caught up, so a dead one
	// is soon given up. The read itself may take longer.
	timeout := 2 * n.requestTimeout

	var compressed []byte

	for len(compressed) <= maxUncompressed {
		chunk, err := nextMessage(ctx, inbox, timeout)
		if err != nil || len(chunk.Data) < chunkHeaderSize || chunk.Data[0] != version {
			return nil, errNoAnswer
		}

		kind := chunk.Data[1]
		payload := chunk.Data[chunkHeaderSize:]

		switch kind {
		case chunkData:
			compressed = append(compressed, payload...)
		case chunkError:
			return nil, decodeError(payload)
		default: // chunkEnd
			if string(payload) != strconv.Itoa(len(compressed)) {
				return nil, errNoAnswer // a chunk was lost
			}

			return decompress(compressed)
		}

		timeout = max(n.lease, 10*time.Second)
	}

	return nil, errTooLarge
}
