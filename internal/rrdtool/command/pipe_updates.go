package command

import (
	"context"
	"errors"
	"slices"

	"github.com/rondo-rrd/rondo/rrd"
)

// updateRun is updates of one file that follow each other in pipe mode. Stored
// as one, they open, lock and write the file once, which is most of what a
// backfill costs. Each still gets the answer that it would get alone.
type updateRun struct {
	first    *invocation
	operands []string // the file, and then all samples
	ends     []int    // of each update, in operands
}

// canWait reports whether an update may share a run. One for a daemon cannot, as
// its errors do not tell which sample they are about. Nor can one with a time
// that is relative to now: two of those could come out equal.
func (in *invocation) canWait() bool {
	relative := func(sample string) bool { return sample == "" || !isDigit(sample[0]) }
	throughDaemon := in.store != in.Store

	return !throughDaemon && len(in.operands) > 1 && !slices.ContainsFunc(in.operands[1:], relative)
}

// continuesWith reports whether an update is of the same file, with the same options.
func (r *updateRun) continuesWith(in *invocation) bool {
	return r.first != nil && r.operands[0] == in.operands[0] && slices.Equal(r.first.settings, in.settings)
}

func (r *updateRun) add(in *invocation) {
	if r.first == nil {
		r.first = in
		r.operands = append(r.operands[:0], in.operands[0])
		r.ends = r.ends[:0]
	}

	r.operands = append(r.operands, in.operands[1:]...)
	r.ends = append(r.ends, len(r.operands))
}

// failedOperand returns the position among the operands of the sample that met an
// error, if later ones may fare better.
func failedOperand(err error) (operand int, ok bool) {
	if refused, ok := errors.AsType[rrd.SampleError](err); ok {
		return 1 + refused.Index, true
	}
	return 1, errors.Is(err, rrd.ErrLocked)
}

// finish stores the run, and gives each of its updates an answer.
func (r *updateRun) finish(ctx context.Context, answer func(error)) {
	in := r.first
	if in == nil {
		return
	}

	r.first = nil
	in.operands = r.operands
	err := update(ctx, in, nil)
	failedAt, located := failedOperand(err)
	start := 1

	for _, end := range r.ends {
		switch {
		case located && end <= failedAt: // it was stored before the error
			answer(nil)
		case located && start > failedAt: // it was not tried, and runs alone
			in.operands = slices.Concat(r.operands[:1], r.operands[start:end])
			answer(update(ctx, in, nil))
		default:
			answer(err)
		}

		start = end
	}
}
