package cluster

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/varint"
	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/rrd"
)

// define applies a record that makes or changes a database. None of them
// destroys one, so any may come twice. It only returns this machine's errors.
func (r *replica) define(ctx context.Context, rec record) error {
	// What was refused for want of this must not be tried again after it.
	if r.refused {
		if err := r.commit(); err != nil {
			return err
		}
	}

	// Nor may it matter which samples a node happens to be holding back.
	if err := r.files.Flush(ctx, rec.name); isLocal(err) {
		return err
	}

	delete(r.tips, rec.name)
	var d definition
	err := json.Unmarshal(rec.body, &d)
	if err == nil {
		err = r.perform(ctx, rec, d)
	}
	if err == nil || isLocal(err) {
		return err
	}
	if !errors.Is(err, fs.ErrExist) {
		r.refuse(rec.name, err)
	}

	r.mu.Lock()
	defer r.mu.Unlock()

	if len(r.outcomes) >= remembered {
		clear(r.outcomes)
	}

	r.outcomes[d.ID] = err

	return nil
}

func (r *replica) outcome(id string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.outcomes[id]
}

func (r *replica) perform(ctx context.Context, rec record, d definition) error {
	if rec.kind == kindTune {
		return r.tune(ctx, rec.name, d)
	}

	if err := os.MkdirAll(filepath.Dir(r.files.Path(rec.name)), 0o755); err != nil {
		return err
	}

	if rec.kind == kindRestore {
		dump, err := unpack(d.Dump)
		if err != nil {
			return err
		}

		return r.files.Restore(ctx, rec.name, bytes.NewReader(dump), rrd.RestoreOptions{RangeCheck: d.RangeCheck, Name: "the dump of " + rec.name})
	}

	switch start := time.UnixMicro(d.Start); rec.kind {
	case kindEnsure:
		return r.files.Ensure(ctx, rec.name, d.schema(), start)
	case kindCreate:
		return r.files.Create(ctx, rec.name, d.schema(), rrd.CreateOptions{Start: start, NoOverwrite: true})
	}

	return varint.ErrMalformed
}

// tune goes by the shape that the writer saw, or "RRA#0:+100" would add its rows
// again when the stream is replayed.
func (r *replica) tune(ctx context.Context, name string, d definition) error {
	info, err := r.files.Info(ctx, name)
	if err != nil {
		return err
	}
	if fingerprint(info.Schema) != d.Shape {
		return fmt.Errorf("%s was changed by another while it was being tuned", name)
	}

	env := &command.Env{Store: r.files, Now: time.Now, Compat: r.options.Compat}
	_, err = command.Run(ctx, env, append([]string{"tune", "./" + name}, d.Words...))

	return err
}
