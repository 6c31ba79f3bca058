package catalog

import (
	"bytes"
	"context"
	"encoding/gob"
	"os"
	"path/filepath"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/files/frame"
	"github.com/rondo-rrd/rondo/rrd"
)

// The catalog's file holds the listing and the last reading of each database, so
// that a new process need not read them all. All of it can be found again in the
// databases, so a file that is missing, damaged or of another version is ignored.
//
// It is this header and then one frame, whose record is a savedFolder in the
// encoding of package gob. That goes by the names of fields: to rename one, or to
// change its meaning, count the version up.
const fileHeader = "rondo catalog 1\n"

type savedFolder struct {
	Name      string
	Modified  int64
	Databases []savedDatabase
	Folders   []savedFolder
}

type savedDatabase struct {
	Name    string
	ID      fileID
	Reading *savedReading // nil if it has not been read, or could not be
}

type savedReading struct {
	Step       time.Duration
	MaxAge     time.Duration
	LastUpdate int64 // microseconds since 1970
	CF         rrd.CF
	HasValue   bool
	Columns    []savedColumn
	Stamp      fileStamp
}

type savedColumn struct {
	Name   string
	Rate   bool
	Latest float64
}

// Save writes the catalog's file, if it has one and has learned something since it
// was last read or written. It does not make the folder of the file.
func (l *Live) Save(ctx context.Context) error {
	if l.options.File == "" || !l.unsaved.Load() {
		return nil
	}

	folder, err := os.Stat(filepath.Dir(l.options.File))
	if err != nil {
		return err
	}

	if err := l.lock(ctx); err != nil {
		return err
	}

	l.unsaved.Store(false)
	top := l.listing.top.saved()
	l.unlock()

	var record bytes.Buffer
	if err := gob.NewEncoder(&record).Encode(top); err != nil {
		return err
	}

	const readAndWrite = 0o666

	content := frame.ChecksumFirst.Append([]byte(fileHeader), record.Bytes())
	options := atomicfile.Options{NoSync: true, Mode: folder.Mode() & readAndWrite}

	err = atomicfile.WriteFile(l.options.File, content, options)
	if err != nil {
		l.unsaved.Store(true)
	}

	return err
}

// Fill reads the databases that the catalog has never seen.
func (l *Live) Fill(ctx context.Context) error {
	databases, err := l.list(ctx)
	if err != nil {
		return err
	}

	return inParallel(ctx, len(databases), func(i int) {
		if !databases[i].hasBeenRead() {
			l.read(ctx, databases[i], l.options.Now())
		}
	})
}

// Rebuild forgets all that was read from databases, and reads them again.
func (l *Live) Rebuild(ctx context.Context) error {
	if err := l.lock(ctx); err != nil {
		return err
	}

	l.loaded = true
	l.listing = listing{folder: l.folder}
	l.unsaved.Store(true)
	l.unlock()

	return l.Fill(ctx)
}

// load takes the listing from the catalog's file, if that is sound.
func (l *Live) load() {
	content, err := os.ReadFile(l.options.File)
	if err != nil {
		return
	}

	framed, sameVersion := bytes.CutPrefix(content, []byte(fileHeader))
	record, _, whole := frame.ChecksumFirst.Cut(framed)

	var top savedFolder
	if !sameVersion || !whole || gob.NewDecoder(bytes.NewReader(record)).Decode(&top) != nil {
		return
	}

	l.listing.top = *top.listed()
	l.listing.collect()
}

func (f *listedFolder) saved() savedFolder {
	folder := savedFolder{Name: f.name, Modified: f.modified}

	for _, d := range f.databases {
		database := savedDatabase{Name: d.name, ID: d.id}
		if reading := d.reading.Load(); reading != nil && reading.Err == nil {
			database.Reading = reading.saved()
		}

		folder.Databases = append(folder.Databases, database)
	}

	for _, below := range f.folders {
		folder.Folders = append(folder.Folders, below.saved())
	}

	return folder
}

func (f savedFolder) listed() *listedFolder {
	folder := &listedFolder{name: f.Name, modified: f.Modified}

	for _, saved := range f.Databases {
		d := &database{name: saved.Name, id: saved.ID}
		if saved.Reading != nil {
			d.reading.Store(saved.Reading.reading())
		}

		folder.databases = append(folder.databases, d)
	}

	for _, below := range f.Folders {
		folder.folders = append(folder.folders, below.listed())
	}

	return folder
}

func (r *Reading) saved() *savedReading {
	saved := &savedReading{
		Step:       r.Step,
		MaxAge:     r.maxAge,
		LastUpdate: r.LastUpdate.UnixMicro(),
		CF:         r.CF,
		HasValue:   r.hasValue,
		Columns:    make([]savedColumn, len(r.columns)),
		Stamp:      r.stamp,
	}

	for i, c := range r.columns {
		saved.Columns[i] = savedColumn{Name: c.name, Rate: c.rate, Latest: c.latest}
	}

	return saved
}

func (r *savedReading) reading() *Reading {
	reading := &Reading{
		Step:       r.Step,
		LastUpdate: time.UnixMicro(r.LastUpdate),
		CF:         r.CF,
		columns:    make([]column, len(r.Columns)),
		maxAge:     r.MaxAge,
		hasValue:   r.HasValue,
		stamp:      r.Stamp,
	}

	for i, c := range r.Columns {
		reading.columns[i] = column{name: c.Name, rate: c.Rate, latest: c.Latest}
	}

	return reading
}
