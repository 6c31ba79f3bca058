package logfile

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// rig is a log with its writer and its reader.
type rig struct {
	t       interface{ Fatalf(string, ...any) }
	request Request
	clock   int64
	last    *Result
}

func newRig(t *testing.T) *rig {
	return &rig{t: t, request: Request{Path: filepath.Join(t.TempDir(), "app.log")}, clock: 1e9}
}

func (r *rig) must(err error) {
	if err != nil {
		r.t.Fatalf("%v", err)
	}
}

// write appends to the log, or to a file named after it, a minute after the last write.
func (r *rig) write(suffix, text string) {
	f, err := os.OpenFile(r.request.Path+suffix, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	r.must(err)
	defer f.Close()

	_, err = f.WriteString(text)
	r.must(err)
	r.clock += 60
	r.must(os.Chtimes(f.Name(), time.Time{}, time.Unix(r.clock, 0)))
}

func (r *rig) read() []string {
	result, err := Read(context.Background(), r.request)
	r.must(err)
	r.request.After = result.Position
	r.last = result

	return result.Lines
}

func (r *rig) want(lines ...string) {
	if got := r.read(); !slices.Equal(got, lines) {
		r.t.Fatalf("got %.80q, want %.80q", got, lines)
	}
}

func (r *rig) rotate(how, suffix string) {
	path := r.request.Path
	data, err := os.ReadFile(path)
	r.must(err)

	switch how {
	case "rename":
		r.must(os.Rename(path, path+suffix))
	case "copytruncate":
		r.write(suffix, string(data))
		r.must(os.Truncate(path, 0))
	case "compress":
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		_, _ = packer.Write(data)
		packer.Close()
		r.write(suffix+".gz", packed.String())
		r.must(os.Remove(path))
	}

	r.write("", "")
}

func TestEveryLineOnceAcrossRotations(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		r := newRig(t)
		r.t, r.request.MaxSize = rt, rapid.Int64Range(0, 60).Draw(rt, "size")
		r.write("", "")
		r.want()
		var written, got []string
		actions := rapid.SampledFrom([]string{"write", "write", "write", "read", "read", "rename", "copytruncate", "compress"})

		for i, action := range rapid.SliceOfN(actions, 1, 30).Draw(rt, "actions") {
			switch action {
			case "write":
				written = append(written, fmt.Sprintf("line %d", i))
				r.write("", written[len(written)-1]+"\n")
			case "read":
				got = append(got, r.read()...)
			default:
				r.rotate(action, fmt.Sprintf("-%d", i))
			}
		}

		for more := true; more; more = r.last.More {
			got = append(got, r.read()...)
		}

		if !slices.Equal(got, written) {
			rt.Fatalf("got %q, want %q", got, written)
		}
	})
}

func TestLines(t *testing.T) {
	r := newRig(t)
	r.write("", "history\nhal")
	r.want()
	r.write("", "f\r\nZ\xfcrich\n\n\x00\x00after a hole\n"+strings.Repeat("x", 3*maxLineSize)+"\nnext\n")
	r.want("half", "Zürich", "", "after a hole", strings.Repeat("x", maxLineSize), "next")
	r.want()
}

func TestWriterThatReopensLate(t *testing.T) {
	r := newRig(t)
	r.request.FromStart = true
	r.write("", "\uFEFFsame\n")
	r.want("same")
	r.must(os.Rename(r.request.Path, r.request.Path+".old"))
	r.want()
	r.write("", "")
	r.want()
	r.write(".old", "late\nunfinished")
	r.write("", "\uFEFFsame\n")
	r.want("late", "unfinished", "same")
}

func TestLostFile(t *testing.T) {
	r := newRig(t)
	r.write("", "one\n")
	r.want()
	r.must(os.Remove(r.request.Path))

	if _, err := Read(t.Context(), r.request); err == nil || !strings.Contains(err.Error(), "app.log") {
		t.Errorf("got %v", err)
	}

	r.write("", "two\nthree\n")
	r.want("two", "three")

	if !r.last.Lost {
		t.Error("the loss went unreported")
	}
}

func TestLogrotate(t *testing.T) {
	for _, directives := range []string{"create", "copytruncate", "create\ncompress", "copytruncate\ncompress\ndelaycompress"} {
		r := newRig(t)
		r.write("", "history\n")
		r.want()
		config := filepath.Join(t.TempDir(), "config")
		r.must(os.WriteFile(config, fmt.Appendf(nil, "%s {\nrotate 5\n%s\n}\n", r.request.Path, directives), 0o600))

		for round := range 3 {
			before := fmt.Sprint("before ", round)
			after := fmt.Sprint("after ", round)
			r.write("", before+"\n")
			testpeer.Run(t, "logrotate", "--force", "--state", config+".state", config)
			r.write("", after+"\n")
			r.want(before, after)
		}
	}
}

func TestNoLineFromBeforeTheFirstLook(t *testing.T) {
	for _, how := range []string{"rename", "copytruncate", "compress"} {
		t.Run("an empty log beside a newer rotated one, then "+how, func(t *testing.T) {
			r := newRig(t)
			r.write("", "")
			r.write(".1", "old\n")
			r.want()
			r.want()

			r.write("", "new\n")
			r.rotate(how, ".0")
			r.want("new")
		})

		t.Run("an old file is compressed late, with "+how, func(t *testing.T) {
			r := newRig(t)
			r.write(".2", "older\n")
			r.write("", "old\n")
			r.want()

			r.write("", "new\n")
			r.rotate(how, ".1")

			late := rig{t: t, request: Request{Path: r.request.Path + ".2"}, clock: r.clock}
			late.rotate("compress", "")
			r.must(os.Remove(late.request.Path))

			r.write("", "newer\n")
			r.want("new", "newer")
		})
	}
}
