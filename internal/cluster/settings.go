package cluster

import (
	"time"

	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// Settings are what an operator chooses for a node. This package gives them no
// defaults and does not check them: the caller has done both.
type Settings struct {
	Name string // of the cluster; the names of its streams and subjects start with it
	Node string // of this node, unique within the cluster
	Site string // lets the node run the jobs that are tied to that site

	Polls  bool // the node runs jobs
	Stores bool // the node keeps the databases and answers reads

	// Lease is how long a node may be silent before its jobs move to others.
	Lease time.Duration
	// SpoolBytes is the most that may wait on this node's disk for NATS.
	SpoolBytes int64

	// These only count on the node that happens to create the stream.
	Replicas    int
	StreamBytes int64
	StreamAge   time.Duration

	NATS NATSSettings
}

// NATSSettings say where the NATS servers are and how to log in. Only URLs is required.
type NATSSettings struct {
	URLs []secret.Value // secret, since a URL may hold a password

	User            string
	Password        secret.Value
	Token           secret.Value
	CredentialsFile string
	NKeyFile        string

	CAFile   string
	CertFile string
	KeyFile  string
}
