package catalog

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// Folder is the part of a store that a request may read: the databases within
// the data folder. To it, everything else does not exist.
type Folder struct{ Store store.Store }

// missing is all that a request learns of a name that it may not read.
type missing string

func (name missing) Error() string   { return "there is no " + string(name) + " in the data folder" }
func (missing) Is(target error) bool { return target == fs.ErrNotExist }

// Visible reports whether a name is a plain path with no hidden part.
func Visible(name string) bool {
	return fs.ValidPath(name) && !strings.HasPrefix(name, ".") && !strings.Contains(name, "/.") && !strings.ContainsRune(name, 0)
}

// IsDatabase reports whether a request may name this database.
func IsDatabase(name string) bool { return Visible(name) && strings.HasSuffix(name, ".rrd") }

// Locate returns the path of an ordinary file, if both its name and the name
// that its links lead to are within the data folder and allowed.
func (f Folder) Locate(name string, allowed func(name string) bool) (string, error) {
	root, err := realPath(f.Store.Path("."))
	if err != nil || !allowed(name) {
		return "", missing(name)
	}

	path, err := filepath.EvalSymlinks(filepath.Join(root, name))
	if errors.Is(err, syscall.EACCES) {
		return "", &fs.PathError{Op: "opening", Path: name, Err: syscall.EACCES}
	} else if err != nil {
		return "", missing(name)
	}

	if target, err := filepath.Rel(root, path); err != nil || !allowed(target) {
		return "", missing(name)
	}

	if status, err := os.Stat(path); err != nil || !status.Mode().IsRegular() {
		return "", missing(name) // opening a pipe would wait for ever
	}

	return path, nil
}

func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}

	return filepath.EvalSymlinks(path)
}

// Name returns what the pages call a database that a script named, perhaps by
// its whole path. It is false if the database is out of their reach.
func (f Folder) Name(file string) (string, bool) {
	name := filepath.Clean(file)
	if filepath.IsAbs(name) {
		for _, resolve := range []func(string) (string, error){filepath.Abs, realPath} {
			root, _ := resolve(f.Store.Path("."))
			if within, err := filepath.Rel(root, name); err == nil && Visible(within) {
				return within, true
			}
		}
	}

	return name, Visible(name)
}

// Info implements store.Reader.
func (f Folder) Info(ctx context.Context, name string) (*rrd.Info, error) {
	if _, err := f.Locate(name, IsDatabase); err != nil {
		return nil, err
	}

	info, err := f.Store.Info(ctx, name)
	return info, f.discreet(name, err)
}

// Fetch implements store.Reader. Of a range far longer than the database, it
// leaves out the rows that no archive holds, so that the cost of a request is
// bounded by the size of the file.
func (f Folder) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	info, err := f.Info(ctx, name)
	if err != nil {
		return nil, err
	}

	series, err := f.Store.Fetch(ctx, name, trimmed(query, info))
	return series, f.discreet(name, err)
}

// spareRows is how many rows before and after an archive may still be asked for.
const spareRows = 20_000

func trimmed(query rrd.Query, info *rrd.Info) rrd.Query {
	a, err := info.Choose(query)
	if err != nil {
		return query // for Fetch to refuse
	}

	from, to := info.Span(a)
	spare := spareRows * int64(info.Resolution(a)/time.Second)
	clamp := func(t time.Time) time.Time {
		return time.Unix(min(max(t.Unix(), from.Unix()-spare), to.Unix()+spare), 0)
	}

	if first, last := clamp(query.From), clamp(query.To); first.Unix() != query.From.Unix() || last.Unix() != query.To.Unix() {
		query.From = first
		query.To = last
		query = query.WithArchive(a)
	}

	return query
}

// Unreadable is a database's failure, worded without the place of the data folder.
type Unreadable struct {
	text  string
	cause error
}

func (e *Unreadable) Error() string { return e.text }
func (e *Unreadable) Unwrap() error { return e.cause }

func (f Folder) discreet(name string, err error) error {
	if err == nil {
		return nil
	}
	return &Unreadable{text: strings.ReplaceAll(err.Error(), f.Store.Path(name), name), cause: err}
}
