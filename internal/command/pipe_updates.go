package command

import (
	"context"
	"errors"
	"slices"
)

// updateRun is updates of one file that follow each other in pipe mode. Stored
// as one, they open, lock and write the file once, which is most of what a
// backfill costs. Each still gets the answer that it would get alone.
type updateRun struct {
	first    *invocation
	operands []string // the file, and then all samples
	ends     []int    // of each update, in operands
}

// canWait reports whether a command is an update that may share a run. One for
// a daemon cannot, as its errors do not tell which sample they are about. Nor can a time
// that is relative to now: two of them could come out equal.
func (in *invocation) canWait() bool {
	relative := func(sample string) bool { return sample == "" || sample[0]-'0' > 9 }
	return in.command.Name == "update" && in.store == in.Store && len(in.operands) > 1 && !slices.ContainsFunc(in.operands[1:], relative)
}

func (r *updateRun) continuesWith(in *invocation) bool {
	return r.first != nil && r.operands[0] == in.operands[0] && slices.Equal(r.first.settings, in.settings)
}

func (r *updateRun) add(in *invocation) {
	if r.first == nil {
		r.first, r.operands, r.ends = in, append(r.operands[:0], in.operands[0]), r.ends[:0]
	}
	r.operands = append(r.operands, in.operands[1:]...)
	r.ends = append(r.ends, len(r.operands))
}

// refusal is an error about one sample of an update. Those before it are
// stored; after any other error, none is.
type refusal interface {
	error
	SampleIndex() int
}

// finish stores the run, and gives each of its updates an answer.
func (r *updateRun) finish(ctx context.Context, answer func(error)) {
	in := r.first
	if in == nil {
		return
	}
	r.first, in.operands = nil, r.operands
	err := update(ctx, in, nil)
	refused, partly := errors.AsType[refusal](err)
	start := 1
	for _, end := range r.ends {
		switch {
		case partly && end <= 1+refused.SampleIndex():
			answer(nil)
		case partly && start > 1+refused.SampleIndex():
			in.operands = append(r.operands[:1:1], r.operands[start:end]...)
			answer(update(ctx, in, nil))
		default:
			answer(err)
		}
		start = end
	}
}
