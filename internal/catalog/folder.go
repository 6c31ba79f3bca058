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
	"github.com/rondo-rrd/rondo/internal/store/dryrun"
	"github.com/rondo-rrd/rondo/rrd"
)

// spareRows is how many rows before and after an archive a query may ask for.
const spareRows = 20_000

// Folder is the part of a store that a request may read: the databases within
// the data folder. It reports everything else as not existing.
type Folder struct{ Store store.Store }

// onDisk reports whether the store's databases are the files in its folder.
func (f Folder) onDisk() bool {
	switch f.Store.(type) {
	case store.Expander, *dryrun.Store:
		return false
	default:
		return true
	}
}

// Visible reports whether a name is a plain relative path with no hidden part.
// "core1/eth1.rrd" is; "../a.rrd", "/a.rrd" and ".rondo/state" are not.
func Visible(name string) bool {
	hidden := strings.HasPrefix(name, ".") || strings.Contains(name, "/.")
	return fs.ValidPath(name) && !hidden && !strings.ContainsRune(name, 0)
}

// IsDatabase reports whether a request may name this database.
func IsDatabase(name string) bool { return Visible(name) && strings.HasSuffix(name, ".rrd") }

// Locate returns the path of a regular file. Both its name and the name that
// its symbolic links lead to must be within the data folder, and allowed.
func (f Folder) Locate(name string, allowed func(name string) bool) (string, error) {
	notFound := notFoundError{name: name}

	root, err := realPath(f.Store.Path("."))
	if err != nil || !allowed(name) {
		return "", notFound
	}

	path, err := filepath.EvalSymlinks(filepath.Join(root, name))
	if errors.Is(err, syscall.EACCES) {
		return "", &fs.PathError{Op: "opening", Path: name, Err: syscall.EACCES}
	}
	if err != nil {
		return "", notFound
	}

	target, err := filepath.Rel(root, path)
	if err != nil || !allowed(target) {
		return "", notFound
	}

	status, err := os.Stat(path)
	if err != nil || !status.Mode().IsRegular() {
		return "", notFound // opening a named pipe would wait for ever
	}

	return path, nil
}

// checkName refuses a name that is not that of a database in the data folder. Where
// the files are on a store node, that node keeps links from leading outside.
func (f Folder) checkName(name string) error {
	if !f.onDisk() && IsDatabase(name) {
		return nil
	}

	_, err := f.Locate(name, IsDatabase)

	return err
}

// realPath returns an absolute path without symbolic links.
func realPath(path string) (string, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}

	return filepath.EvalSymlinks(absolute)
}

// Name returns the name within the data folder of a file that a script named,
// perhaps by its absolute path. If the file is hidden or elsewhere, inside is false.
func (f Folder) Name(file string) (name string, inside bool) {
	name = filepath.Clean(file)
	if !filepath.IsAbs(name) {
		return name, Visible(name)
	}

	// The script may spell the data folder as it is configured, or as its links lead.
	for _, resolve := range []func(string) (string, error){filepath.Abs, realPath} {
		root, err := resolve(f.Store.Path("."))
		if err != nil {
			continue
		}

		relative, err := filepath.Rel(root, name)
		if err == nil && Visible(relative) {
			return relative, true
		}
	}

	return name, false
}

// Info implements store.Reader.
func (f Folder) Info(ctx context.Context, name string) (*rrd.Info, error) {
	if err := f.checkName(name); err != nil {
		return nil, err
	}

	info, err := f.Store.Info(ctx, name)

	return info, f.hidePath(name, err)
}

// Fetch implements store.Reader. It shortens a range that is far longer than the
// database, so that the size of the file bounds the cost of a request.
func (f Folder) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	info, err := f.Info(ctx, name)
	if err != nil {
		return nil, err
	}

	series, err := f.Store.Fetch(ctx, name, limitRange(query, info))

	return series, f.hidePath(name, err)
}

// limitRange cuts a query off at spareRows beyond each end of its archive.
func limitRange(query rrd.Query, info *rrd.Info) rrd.Query {
	archive, err := info.Choose(query)
	if err != nil {
		return query // Fetch refuses it, and names the file
	}

	oldest, newest := info.Span(archive)
	spareSeconds := spareRows * int64(info.Resolution(archive)/time.Second)
	earliest := oldest.Unix() - spareSeconds
	latest := newest.Unix() + spareSeconds

	from := min(max(query.From.Unix(), earliest), latest)
	to := min(max(query.To.Unix(), earliest), latest)
	if from == query.From.Unix() && to == query.To.Unix() {
		return query
	}

	query.From = time.Unix(from, 0)
	query.To = time.Unix(to, 0)

	// Fetch might choose another archive for the shorter range.
	return query.WithArchive(archive)
}

// notFoundError is all that a request learns about a name that it may not read.
type notFoundError struct{ name string }

func (e notFoundError) Error() string      { return "there is no " + e.name + " in the data folder" }
func (notFoundError) Is(target error) bool { return target == fs.ErrNotExist }

// ReadError says why a database cannot be read, without giving away where the
// data folder is.
type ReadError struct {
	text  string
	cause error
}

func (e *ReadError) Error() string { return e.text }
func (e *ReadError) Unwrap() error { return e.cause }

// hidePath turns "/var/lib/rondo/a.rrd: ..." into "a.rrd: ...". Nil stays nil.
func (f Folder) hidePath(name string, err error) error {
	if err == nil {
		return nil
	}

	return &ReadError{text: strings.ReplaceAll(err.Error(), f.Store.Path(name), name), cause: err}
}
