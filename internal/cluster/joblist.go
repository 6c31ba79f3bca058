package cluster

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/rondo-rrd/rondo/internal/files/varint"
)

// maxJobs keeps a job list within one message.
const maxJobs = 100_000

// jobID is the hash of a job's name.
type jobID uint64

func jobIDOf(name string) jobID { return jobID(hashOf(name)) }

// hashOf must be the same on all nodes, of whichever release.
func hashOf(text string) uint64 {
	sum := sha256.Sum256([]byte(text))
	return binary.LittleEndian.Uint64(sum[:])
}

// The flags of a job in a node's list.
const (
	jobOffered = 1 << iota // the node's scripts declare it, and its role and site let it run it
	jobHeld                // the node runs it, or has not finished handing it over
)

// jobList is what a node tells the others of its jobs, whenever that changes. It
// is encoded as the version, lastStop, and each job's ID and flags.
type jobList struct {
	lastStop int64 // when the node last stopped a job, in microseconds
	flags    map[jobID]byte
}

const (
	jobIDSize    = 8
	jobEntrySize = jobIDSize + 1
)

func (l jobList) offers(id jobID) bool { return l.flags[id]&jobOffered != 0 }
func (l jobList) holds(id jobID) bool  { return l.flags[id]&jobHeld != 0 }

// encode sorts the jobs, so that equal lists are equal bytes.
func (l jobList) encode() []byte {
	data := binary.AppendUvarint([]byte{version}, uint64(l.lastStop))

	for _, id := range slices.Sorted(maps.Keys(l.flags)) {
		data = binary.LittleEndian.AppendUint64(data, uint64(id))
		data = append(data, l.flags[id])
	}

	return data
}

func decodeJobList(data []byte) (jobList, error) {
	fields := varint.Reader{Rest: data}
	if fields.Number() != version {
		return jobList{}, errLaterVersion
	}

	lastStop := int64(fields.Number())

	if fields.Err != nil || len(fields.Rest)%jobEntrySize != 0 {
		return jobList{}, varint.ErrMalformed
	}

	flags := make(map[jobID]byte, len(fields.Rest)/jobEntrySize)

	for entry := range slices.Chunk(fields.Rest, jobEntrySize) {
		id := jobID(binary.LittleEndian.Uint64(entry))
		flags[id] = entry[jobIDSize]
	}

	return jobList{lastStop: lastStop, flags: flags}, nil
}
