package cluster

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/frame"
)

// The spool is a folder of numbered segment files. A segment is:
//
//	7 bytes   "RONDOSP"
//	1 byte    the version, as a digit
//	8 bytes   the offset up to which the file has been delivered, little-endian
//	the rest  encoded records, each in a frame with its length and a checksum
const (
	segmentMagic      = "RONDOSP"
	segmentVersion    = '1'
	deliveredOffsetAt = 8
	segmentHeaderSize = 16
	segmentFraming    = frame.LengthFirst

	segmentSuffix = ".spool"
	// fullSegmentSize is the size from which records go to a new segment. Disk
	// space is given back a whole segment at a time.
	fullSegmentSize = 4 << 20
)

const logDamagedSpool = "a part of the spool is damaged, and is left out"

// segment is one file of the spool. Its bytes from start to end are whole frames
// that have not been delivered.
type segment struct {
	path       string
	start, end int64
	// number is for the origin of its records. It is zero if they have none.
	number uint64
	// sent counts the records before start that went to the stream.
	sent int
	// recovered is set if it is from an earlier start of the node.
	recovered bool
}

func (s segment) pending() int64 { return s.end - s.start }

// minUniqueNumber parts the numbers of nextSegmentNumber from those of the first
// release, which began again at 1 whenever the spool was empty.
const minUniqueNumber = 1 << 32

// nextSegmentNumber returns a number above the last. Store nodes tell segments by
// their numbers, so it must not come twice, even if the clock is set back.
func nextSegmentNumber(last uint64, now time.Time) uint64 {
	const randomRange = 1 << 32

	nanoseconds := uint64(max(now.UnixNano(), minUniqueNumber))

	return max(last, nanoseconds) + 1 + rand.Uint64N(randomRange)
}

// segmentName has a fixed width, so that names sort as their numbers do.
func segmentName(number uint64) string { return fmt.Sprintf("%016x%s", number, segmentSuffix) }

func parseSegmentName(name string) (number uint64, ok bool) {
	digits, hasSuffix := strings.CutSuffix(name, segmentSuffix)
	number, err := strconv.ParseUint(digits, 16, 64)

	return number, hasSuffix && err == nil
}

// createSegment makes an empty segment, and returns it open for writing.
func createSegment(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
	if err != nil {
		return nil, err
	}

	header := append([]byte(segmentMagic), segmentVersion)
	header = binary.LittleEndian.AppendUint64(header, segmentHeaderSize)

	if _, err := file.Write(header); err != nil {
		return nil, errors.Join(err, file.Close(), os.Remove(path))
	}

	// The new name must survive a power cut too.
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync() // not every file system can
		folder.Close()
	}

	return file, nil
}

// loadSegment reads a segment that an earlier start has left, and returns the
// records that still wait in it. Damage is logged and is no error, since a crash
// can leave it.
func loadSegment(path string, number uint64, log *slog.Logger) (segment, [][]byte, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return segment{}, nil, err
	}

	hasHeader := len(content) >= segmentHeaderSize && bytes.HasPrefix(content, []byte(segmentMagic))
	if !hasHeader || content[len(segmentMagic)] < segmentVersion {
		log.Warn(logDamagedSpool, "file", path)
		return segment{}, nil, nil
	}

	if content[len(segmentMagic)] > segmentVersion {
		return segment{}, nil, fmt.Errorf("%s was written by a later version of rondo", path)
	}

	// The offset has no checksum, so it is kept within the file.
	delivered := binary.LittleEndian.Uint64(content[deliveredOffsetAt:])
	delivered = max(delivered, segmentHeaderSize)
	start := int64(min(delivered, uint64(len(content))))

	records, size := splitFrames(content[start:], len(content))
	if start+size < int64(len(content)) {
		log.Warn("the spool has a torn end, and is used up to there", "file", path)
	}

	loaded := segment{path: path, start: start, end: start + size, recovered: true}

	// If the delivered part is damaged, the places of the records after it are unknown.
	earlier, earlierSize := splitFrames(content[segmentHeaderSize:start], len(content))
	if number >= minUniqueNumber && segmentHeaderSize+earlierSize == start {
		loaded.number = number
		loaded.sent = countForStream(earlier)
	}

	return loaded, records, nil
}

// countForStream counts the records that go to the stream, and not to the state bucket.
func countForStream(records [][]byte) int {
	count := 0

	for _, encoded := range records {
		if _, isState := asStateChange(encoded); !isState {
			count++
		}
	}

	return count
}

// readOldest returns the first pending records as splitFrames does. The size is
// zero if the file is gone, or its first record is damaged. A failure to read is
// an error and no damage, since it may pass.
func (s segment) readOldest(maxSize int) (records [][]byte, size int64, err error) {
	file, err := os.Open(s.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, 0, nil
	}
	if err != nil {
		return nil, 0, err
	}
	defer file.Close()

	// The second, longer read is for a first record that is over maxSize by itself.
	for _, length := range []int64{int64(maxSize), maxMessage} {
		data := make([]byte, min(length, s.pending()))

		n, err := file.ReadAt(data, s.start)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, 0, err
		}

		records, size = splitFrames(data[:n], maxSize)
		if size > 0 {
			break
		}
	}

	return records, size, nil
}

// saveStart notes in the file how far it has been delivered. If that fails or is
// lost in a crash, the next start delivers some records again, which the store
// nodes recognize by their origin.
func (s segment) saveStart() {
	file, err := os.OpenFile(s.path, os.O_WRONLY, 0)
	if err != nil {
		return
	}
	defer file.Close()

	offset := binary.LittleEndian.AppendUint64(nil, uint64(s.start))
	_, _ = file.WriteAt(offset, deliveredOffsetAt)
}

// splitFrames returns the records of the sound frames at the start of data, and
// the size of those frames. It takes the first whatever its size, and as many
// more as fit within maxSize.
func splitFrames(data []byte, maxSize int) (records [][]byte, size int64) {
	for {
		encoded, rest, ok := segmentFraming.Cut(data)
		if !ok {
			return records, size
		}

		grown := size + int64(len(data)-len(rest))
		if size > 0 && grown > int64(maxSize) {
			return records, size
		}

		records = append(records, encoded)
		size = grown
		data = rest
	}
}
