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

// applyDefinition applies a record that makes or changes a database, or refuses
// it. It only returns local errors.
func (r *replica) applyDefinition(ctx context.Context, rec record) error {
	// Say that a sample was refused because its file was missing, and this record
	// creates the file. If a crash then replayed both, the sample would be stored,
	// on this node only. So the position moves past the refusal first.
	//
	// Nor may a crash replay what came before a tune on the tuned file.
	if r.refusedSinceCommit || rec.kind == kindTune {
		if err := r.commit(); err != nil {
			return err
		}
	}

	// Nor may the outcome depend on which samples are still in this node's journal.
	if err := r.files.Flush(ctx, rec.name); isLocalError(err) {
		return err
	}

	delete(r.lastSamples, rec.name)

	var def definition

	err := json.Unmarshal(rec.body, &def)
	if err == nil {
		err = r.define(ctx, rec.kind, rec.name, def)
	}

	if err == nil || isLocalError(err) {
		return err
	}

	// That the file exists is an answer for the writer, but nothing for the log:
	// every replay of a create ends so.
	if !errors.Is(err, fs.ErrExist) {
		r.refuse(rec.name, err)
	}

	r.keepRefusal(def.ID, err)

	return nil
}

func (r *replica) keepRefusal(id string, refusal error) {
	r.mu.Lock()
	defer r.mu.Unlock()

	// A writer asks at once or never, so the old ones are of no use.
	if len(r.refusedDefinitions) >= maxRefusalsKept {
		clear(r.refusedDefinitions)
	}

	r.refusedDefinitions[id] = refusal
}

// refusalOf returns why a definition was refused, or nil.
func (r *replica) refusalOf(id string) error {
	r.mu.Lock()
	defer r.mu.Unlock()

	return r.refusedDefinitions[id]
}

func (r *replica) define(ctx context.Context, kind byte, name string, def definition) error {
	if kind == kindTune {
		return r.tune(ctx, name, def)
	}

	if err := os.MkdirAll(filepath.Dir(r.files.Path(name)), 0o755); err != nil {
		return err
	}

	start := time.UnixMicro(def.Start)

	switch kind {
	case kindEnsure:
		return r.files.Ensure(ctx, name, def.schema(), start)
	case kindCreate:
		return r.files.Create(ctx, name, def.schema(), rrd.CreateOptions{Start: start, NoOverwrite: true})
	case kindRestore:
		return r.restore(ctx, name, def)
	default:
		return varint.ErrMalformed
	}
}

func (r *replica) restore(ctx context.Context, name string, def definition) error {
	dump, err := decompress(def.Dump)
	if err != nil {
		return err
	}

	options := rrd.RestoreOptions{RangeCheck: def.RangeCheck, Name: "the dump of " + name}

	return r.files.Restore(ctx, name, bytes.NewReader(dump), options)
}

// tune only changes a file that has the schema which the writer saw. Otherwise
// "RRA#0:+100" would add its rows again when the stream is replayed.
func (r *replica) tune(ctx context.Context, name string, def definition) error {
	info, err := r.files.Info(ctx, name)
	if err != nil {
		return err
	}

	if fingerprint(info.Schema) != def.Fingerprint {
		return fmt.Errorf("%s was changed by another while it was being tuned", name)
	}

	env := &command.Env{Store: r.files, Now: time.Now, Compat: r.options.Compat}
	words := append([]string{"tune", "./" + name}, def.Words...) // "./" keeps a name from being an option
	_, err = command.Run(ctx, env, words)

	return err
}
