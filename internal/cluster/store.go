package cluster

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/internal/store"
)

// clusterStore is the store.Store of scripts in a cluster. Writes go to the spool
// (store_update.go, store_define.go), and reads to a store node (store_read.go).
//
// A node has one for all that happens outside jobs. ForJob and FailFast return
// copies that differ in the last two fields and share the rest.
type clusterStore struct {
	node  *Node
	files store.Store // this machine's data folder, for its paths only
	roots []string    // that folder with and without links resolved, each ending in a slash
	cache *databaseCache

	owner    *ownership // on whose behalf this copy reads and writes
	failFast bool       // reads wait for a store node only as long as the owner's run can afford
}

var (
	_ store.Distributed = (*clusterStore)(nil)
	_ store.JobStore    = (*clusterStore)(nil)
	_ store.Expander    = (*clusterStore)(nil)
	_ command.TuneRelay = (*clusterStore)(nil)
)

func newClusterStore(n *Node, options Options) *clusterStore {
	s := &clusterStore{
		node:  n,
		files: options.Files,
		cache: newDatabaseCache(options.RRD),
		owner: &n.jobs.outside,
	}

	absolute, _ := filepath.Abs(options.Data) // without a working folder nothing else works either
	resolved, _ := filepath.EvalSymlinks(absolute)

	for _, root := range []string{absolute, resolved} {
		if root != "" {
			s.roots = append(s.roots, strings.TrimSuffix(root, "/")+"/")
		}
	}

	return s
}

// ForJob implements store.Distributed. A node holds a job until its last run has
// ended, so a run always finds the ownership under which it started.
func (s *clusterStore) ForJob(job string) store.JobStore {
	forJob := *s
	forJob.owner = s.node.jobs.ownershipOf(job)

	return &forJob
}

// Epoch implements store.JobStore. It is zero for a job that is not on this node.
func (s *clusterStore) Epoch() uint64 { return s.owner.epoch }

// FailFast implements store.JobStore.
func (s *clusterStore) FailFast() store.Store { return s.withFailFast() }

func (s *clusterStore) withFailFast() *clusterStore {
	fast := *s
	fast.failFast = true

	return &fast
}

// Path implements store.Store. Images and reports stay on the node that makes them.
func (s *clusterStore) Path(name string) string { return s.files.Path(name) }

var errOutside = errors.New("a cluster has only databases within the data folder; move it there")

// relative returns the name that a database has on every node, whose data folders
// may be in different places: "sw1/eth0.rrd" for "/var/lib/rondo/sw1/eth0.rrd".
func (s *clusterStore) relative(name string) (string, error) {
	clean := filepath.Clean(name)

	for _, root := range s.roots {
		if rest, ok := strings.CutPrefix(clean+"/", root); ok {
			clean = filepath.Clean(rest)
		}
	}

	if !store.IsDataName(clean) {
		return "", fmt.Errorf("%s: %w", name, errOutside)
	}

	return clean, nil
}
