package cluster

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/glob"
	"github.com/rondo-rrd/rondo/rrd"
)

const (
	// maxConcurrentReads is how many requests a store node works on at once. More wait.
	maxConcurrentReads = 32
	// maxCatchUpWait bounds the wait that a request asks for.
	maxCatchUpWait = time.Minute
)

// serveReads answers the requests of other nodes until ctx ends.
func (n *Node) serveReads(ctx context.Context, requests *nats.Subscription) {
	slots := make(chan struct{}, maxConcurrentReads)

	for ctx.Err() == nil {
		message, err := requests.NextMsgWithContext(ctx)
		if err != nil {
			sleep(ctx, n.heartbeatInterval)
			continue
		}

		slots <- struct{}{}

		n.workers.Go(func() {
			n.serveRead(ctx, message)
			<-slots
		})
	}
}

func (n *Node) serveRead(ctx context.Context, message *nats.Msg) {
	// The reader notices a chunk that does not arrive, and asks again.
	send := func(kind byte, payload []byte) {
		_ = message.Respond(append([]byte{version, kind}, payload...))
	}

	var request readRequest
	if err := decodeVersioned(message.Data, &request); err != nil {
		send(chunkError, encodeError(err))
		return
	}

	answer, err := n.replica.answer(ctx, request, func() { send(chunkData, nil) })
	if err != nil {
		send(chunkError, encodeError(err))
		return
	}

	compressed := compress(answer)
	for payload := range slices.Chunk(compressed, maxChunkPayload) {
		send(chunkData, payload)
	}

	send(chunkEnd, []byte(strconv.Itoa(len(compressed))))
}

// answer waits until the replica has come as far as a request demands, calls
// onStart, and reads.
func (r *replica) answer(ctx context.Context, request readRequest, onStart func()) (answer []byte, err error) {
	// One bad request must not take a store node down.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()

	wait := min(time.Duration(request.Wait)*time.Microsecond, maxCatchUpWait)

	waiting, cancel := context.WithTimeout(ctx, wait)
	defer cancel()

	caughtUp := func() bool { return r.isCurrent() && r.cursor().Seq >= request.Seq }
	if !r.onApply.waitUntil(waiting, caughtUp) {
		return nil, remoteError{text: "it is behind the stream", kind: store.ErrUnreachable}
	}

	for _, name := range append([]string{request.Name}, request.Patterns...) {
		if !store.IsDataName(name) {
			return nil, errOutside
		}
	}

	onStart()

	return r.read(ctx, request)
}

func (r *replica) read(ctx context.Context, request readRequest) ([]byte, error) {
	switch request.Verb {
	case verbInfo:
		return r.readInfo(ctx, request.Name)

	case verbOutcome:
		if refusal := r.refusalOf(request.ID); refusal != nil {
			return nil, refusal
		}

		return r.readInfo(ctx, request.Name)

	case verbFetch:
		series, err := r.files.Fetch(ctx, request.Name, request.query())
		if err != nil {
			return nil, err
		}

		return encodeSeries(series), nil

	case verbDump:
		zone, _ := time.LoadLocation(request.Zone) // it is only for the dump's comments
		options := rrd.DumpOptions{Prologue: rrd.Prologue(request.Prologue), Zone: zone}

		var dump boundedBuffer
		err := r.files.Dump(ctx, request.Name, &dump, options)

		return dump.data, err

	case verbList:
		names, err := r.files.List(ctx, request.Name, request.Recursive)
		return appendStrings(nil, names), err

	case verbExpand:
		names, err := glob.Expand(r.files.Path("."), request.Patterns)
		return appendStrings(nil, names), err

	case verbFlush:
		return nil, r.files.Flush(ctx, request.Name)

	default:
		return nil, errLaterVersion
	}
}

func (r *replica) readInfo(ctx context.Context, name string) ([]byte, error) {
	info, err := r.files.Info(ctx, name)
	if err != nil {
		return nil, err
	}

	return info.MarshalBinary()
}
