package cluster

import (
	"context"
	"io/fs"

	"github.com/rondo-rrd/rondo/rrd"
)

// applyUpdate stores the samples of a record. An error is either local, or the
// reason to refuse some of them.
func (r *replica) applyUpdate(ctx context.Context, rec record) error {
	u, err := decodeUpdate(rec.body)
	if err != nil {
		return err
	}

	if r.tryOrdinaryUpdate(ctx, rec.name, u) {
		return nil
	}

	// Anything unusual is judged by the file itself and not by what is remembered
	// of it, since an operator may have repaired, replaced or removed it.
	delete(r.lastSamples, rec.name)

	info, err := r.files.Info(ctx, rec.name)
	if err != nil {
		return err
	}

	last, err := r.layouts.lastSampleOf(info)
	if err != nil {
		return err
	}

	admitted := admit(rec.name, last, u)
	if err := r.writeSamples(ctx, rec.name, last.layout, admitted.samples); err != nil {
		return err
	}

	switch {
	case admitted.restarted:
		r.counterRestarts.Add(1)
	case admitted.badSample == nil:
		r.samplesSkipped.Add(int64(len(u.Samples) - len(admitted.samples)))
	}

	return admitted.badSample
}

// tryOrdinaryUpdate stores an update without reading the file, if it follows the
// remembered last sample and nothing is wrong with it. It reports whether it did.
func (r *replica) tryOrdinaryUpdate(ctx context.Context, name string, u update) bool {
	last, known := r.lastSamples[name]
	if !known || !last.is(u.previous) {
		return false
	}

	admitted := admit(name, last, u)
	if admitted.badSample != nil || len(admitted.samples) != len(u.Samples) {
		return false
	}

	return r.writeSamples(ctx, name, last.layout, admitted.samples) == nil
}

// writeSamples takes samples that have been checked. So a failure is local,
// unless it is one that no waiting would mend.
func (r *replica) writeSamples(ctx context.Context, name string, fileLayout *layout, samples []rrd.Sample) error {
	if len(samples) == 0 {
		return nil
	}

	err := r.files.Update(ctx, name, rrd.Batch{Samples: samples})
	if isAnyOf(err, fs.ErrNotExist, fs.ErrPermission, rrd.ErrCorrupt, rrd.ErrPast) {
		return err
	}
	if err != nil {
		return localError{err}
	}

	r.lastSamples[name] = lastSample{micros: samples[len(samples)-1].Time.UnixMicro(), layout: fileLayout}
	r.samplesStored.Add(int64(len(samples)))

	if r.loggedRefusals[name] {
		delete(r.loggedRefusals, name)
		r.unusable.remove(name)
	}

	return nil
}
