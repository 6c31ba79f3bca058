package frame

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"syscall"
	"testing"
)

var layouts = []Layout{ChecksumFirst, LengthFirst}

func framesOf(layout Layout, records ...string) (data []byte) {
	for _, record := range records {
		data = layout.Append(data, []byte(record))
	}

	return data
}

// readAll returns the sound records of data. It checks that Cut and Reader
// agree on them, on where they end, and on whether a torn end follows.
func readAll(t *testing.T, layout Layout, data []byte) (records []string) {
	t.Helper()

	const magic = "MAGIC"

	file := append([]byte(magic), data...)
	reader := layout.NewReader(bytes.NewReader(file), int64(len(magic)), int64(len(file)))

	for {
		record, rest, ok := layout.Cut(data)
		read, err := reader.Next()
		data = rest

		var wantErr error
		switch {
		case ok:
		case len(rest) == 0:
			wantErr = io.EOF
		default:
			wantErr = ErrTorn
		}

		if !errors.Is(err, wantErr) || !bytes.Equal(read, record) || reader.Offset() != int64(len(file)-len(rest)) {
			t.Fatalf("Cut gives %q with %d bytes left; Reader gives %q, %v at %d", record, len(rest), read, err, reader.Offset())
		}
		if !ok {
			return records
		}

		records = append(records, string(record))
	}
}

func TestTheBytesAreThoseOfTheReleasedFormats(t *testing.T) {
	for layout, want := range map[Layout]string{
		ChecksumFirst: "78d21757 09000000 313233343536373839",
		LengthFirst:   "09000000 2639f4cb 313233343536373839",
	} {
		frame := framesOf(layout, "123456789")
		if got := fmt.Sprintf("%x %x %x", frame[:4], frame[4:8], frame[8:]); got != want {
			t.Errorf("layout %d gives %s, want %s", layout, got, want)
		}
	}
}

func TestRecordsComeBackAsTheyWereWritten(t *testing.T) {
	want := []string{"a", strings.Repeat("longer than the buffer ", 5000), "\x00"}

	for _, layout := range layouts {
		if got := readAll(t, layout, framesOf(layout, want...)); !slices.Equal(got, want) {
			t.Errorf("layout %d gives %d records that differ from the %d written", layout, len(got), len(want))
		}
	}
}

func TestDamageCostsItsFrameAndThoseAfterIt(t *testing.T) {
	const frameSize = HeaderSize + 3

	records := []string{"one", "two", "six"}

	for _, layout := range layouts {
		data := framesOf(layout, records...)

		for offset := range data {
			flipped := bytes.Clone(data)
			flipped[offset] ^= 1
			zeroed := append(bytes.Clone(data[:offset]), make([]byte, 100)...)
			want := records[:offset/frameSize]

			for name, damaged := range map[string][]byte{"cut": data[:offset], "flipped": flipped, "zeroed": zeroed} {
				if got := readAll(t, layout, damaged); !slices.Equal(got, want) {
					t.Errorf("layout %d, %s at %d: got %q, want %q", layout, name, offset, got, want)
				}
			}
		}
	}
}

type brokenFile struct{}

func (brokenFile) ReadAt([]byte, int64) (int, error) { return 0, syscall.EIO }

func TestAFailedReadIsNoTornEnd(t *testing.T) {
	if _, err := ChecksumFirst.NewReader(brokenFile{}, 0, 100).Next(); !errors.Is(err, syscall.EIO) {
		t.Errorf("got %v", err)
	}
}

// Whatever is read from any bytes is framed again as those very bytes.
func FuzzFrames(f *testing.F) {
	for _, layout := range layouts {
		f.Add(framesOf(layout, "one", "two"))
	}

	f.Fuzz(func(t *testing.T, data []byte) {
		for _, layout := range layouts {
			records := readAll(t, layout, data)
			if !bytes.HasPrefix(data, framesOf(layout, records...)) {
				t.Errorf("layout %d reads %q from %q", layout, records, data)
			}
		}
	})
}
