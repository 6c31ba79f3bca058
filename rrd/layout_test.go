package rrd

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

var foreignLayouts = []layout{
	{true, 8, 8, 8}, {false, 4, 4, 4}, {false, 4, 4, 8}, {true, 4, 4, 8}, {false, 4, 8, 8}, {true, 4, 8, 8}, {false, 4, 8, 4},
}

// copyAs writes the database as another machine would have.
func (d database) copyAs(l layout, spare int) database {
	other := database{d.TB, filepath.Join(d.TempDir(), "other.rrd")}
	d.with(false, func(f *File) error {
		h := f.header.clone()
		h.layout = l
		return errors.Join(h.writeFile(other.path, atomicfile.Options{}, f.sameRows), os.Truncate(other.path, h.assignOffsets()+int64(spare)))
	})

	return other
}

func TestEveryLayoutIsUpdatedInPlace(t *testing.T) {
	for _, l := range foreignLayouts {
		for _, spare := range []int{0, 4, 8} {
			native := newDatabase(t, forecasting())
			native.feed(wave(50)...)
			foreign := native.copyAs(l, spare)
			native.feed(wave(200)...)
			foreign.feed(wave(200)...)

			if got := foreign.info().header.layout; got != l || foreign.dump() != native.dump() {
				t.Errorf("%v with %d spare bytes: read as %v, or its content differs", l, spare, got)
			}
		}
	}
}

func TestA32BitClockIsNotOverrun(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Average, 1, 2))).copyAs(layout{bigEndian: false, long: 4, time: 4, align: 4}, 0)
	d.with(true, func(f *File) error {
		wantError(t, f.Update(Batch{Samples: []Sample{{time.Unix(1<<31, 0), []Value{Int(1)}}}}), "run rondo convert")
		return nil
	})
}

var rowsOfADump = regexp.MustCompile(`<!-- .* --> <row>.*`)

func TestFilesOfOtherMachines(t *testing.T) {
	t.Setenv("TZ", "UTC")
	samples := testpeer.Samples(t, "rrd")

	paths, _ := filepath.Glob(filepath.Join(samples, "*.rrd"))
	if len(paths) < 10 {
		t.Fatalf("only %d sample files", len(paths))
	}

	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			content, err := os.ReadFile(path)
			d := database{t, filepath.Join(t.TempDir(), "a.rrd")}
			check(t, errors.Join(err, os.WriteFile(d.path, content, 0o640)))
			rows := func(dump string) string { return strings.Join(rowsOfADump.FindAllString(dump, -1), "\n") }

			// The rrd4j files hold one of two histories, and RRDtool can read one copy of each.
			native := func(name string) string {
				return rows(testpeer.Run(t, "rrdtool", "dump", filepath.Join(samples, name)))
			}

			if got := rows(d.dump()); strings.Contains(path, "rrd4j") && got != native("rrd4j-0001l648.rrd") && got != native("rrd4j-0003l648.rrd") {
				t.Error("its rows differ from those of the native copies")
			}

			d.feed(20000, 50000, 80000)

			updated, _ := os.ReadFile(d.path)
			if len(updated) != len(content) || !bytes.Equal(updated[:200], content[:200]) {
				t.Error("an update changed its layout")
			}

			before := d.dump()
			_, err = Convert(d.path, Options{})
			check(t, err)

			if theirs := testpeer.Run(t, "rrdtool", "dump", d.path); theirs != before {
				t.Error("after converting, RRDtool reads something else than we did before")
			}

			if status, _ := os.Stat(d.path); status.Mode() != 0o640 {
				t.Errorf("the mode became %v", status.Mode())
			}
		})
	}
}

func TestDamageGivesAClearError(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Average, 1, 20)))
	sound, err := os.ReadFile(d.path)
	check(t, err)

	patched := func(offset int, with string) []byte {
		content := bytes.Clone(sound)
		copy(content[offset:], with)
		return content
	}

	const huge = "\xff\xff\xff\xff\xff\xff\xff\x7f"

	path := d.path + ".damaged"
	for want, content := range map[string][]byte{
		"it is empty":                       nil,
		"is not an RRD file":                make([]byte, len(sound)),
		"header, after 50 bytes":            sound[:50],
		"header, after 300 of 584 bytes":    sound[:300],
		"it has 700 bytes, but its header":  sound[:700],
		`has format version "0009"`:         patched(7, "9"),
		"has no byte-order marker":          patched(16, "x"),
		"claims 16777217 data sources":      patched(27, "\x01"),
		"claims a step of 0":                patched(40, "\x00"),
		`the unknown type "XAUGE"`:          patched(148, "X"),
		"claims 9223372036854775807 rows":   patched(272, huge),
		"but its header needs 134218472":    patched(275, "\x01"),
		"claims 9223372036854775807 steps":  patched(280, huge),
		"its last update is at":             patched(368, huge),
		"has its newest row at 99999 of 20": patched(576, "\x9f\x86\x01"),
	} {
		check(t, os.WriteFile(path, content, 0o644))
		_, err := Open(path, Options{})
		wantError(t, err, want)

		if !errors.Is(err, ErrCorrupt) || !strings.Contains(err.Error(), path) {
			t.Errorf("%v is no ErrCorrupt, or lacks the path", err)
		}
	}
}

// Whatever opens must be safe to use, and must open again after an update.
func FuzzHeader(f *testing.F) {
	small := forecasting()
	small.Archives = []Archive{plain(Max, 2, 2), {CF: MHWPredict, Rows: 3, Period: 3, Alpha: 0.2, Beta: 0.01}}
	d := newDatabase(f, small)
	d.feed(wave(9)...)

	for _, l := range append(foreignLayouts, nativeLayout()) {
		content, err := os.ReadFile(d.copyAs(l, 0).path)
		check(f, err)
		f.Add(content)
	}

	f.Fuzz(func(t *testing.T, content []byte) {
		disk := memory(bytes.Clone(content))
		size := int64(len(content))

		h, raw, err := readHeader(disk, size, "fuzz", nil)
		if err != nil {
			return
		}

		file := &File{disk: disk, size: size, header: h, work: &workspace{raw: raw}, writing: true}
		info := file.Info()
		_, err = file.Verify(at(0))
		check(t, errors.Join(err, file.Dump(io.Discard, DumpOptions{Zone: time.UTC})))

		for range 4 {
			when := time.UnixMicro(h.last).Add(info.Step)
			_ = file.Update(Batch{Sources: info.SourceNames()[:1], Samples: []Sample{{when, []Value{Int(7)}}}})
		}

		_, _ = file.Fetch(Query{Archive: 1, From: info.LastUpdate.Add(-info.Step), To: info.LastUpdate})

		if _, _, err := readHeader(disk, size, "fuzz", nil); err != nil && h.layout.long == 8 {
			t.Fatalf("after an update: %v", err)
		}
	})
}
