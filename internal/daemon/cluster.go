package daemon

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/rondo-rrd/rondo/internal/cluster"
	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/scheduler"
)

// join makes the daemon a node, if it is configured as one. Scripts and the
// rrdcached socket then write through the cluster; the pages still read the
// node's own files.
func (d *Daemon) join(ctx context.Context, options rrd.Options) (err error) {
	d.shared = d.journal

	if !d.Config.Cluster.Enabled {
		d.scheduler = scheduler.New(scheduler.Options{Ledger: ledger{d.State}, Log: d.log})
		return nil
	}

	d.Node, err = cluster.Open(ctx, cluster.Options{
		Settings: clusterSettings(d.Config.Cluster),
		Data:     d.Config.Data,
		Files:    d.journal,
		State:    d.State,
		RRD:      options,
		Log:      d.log,
	})
	if err == nil {
		d.shared, d.scheduler = d.Node.Store(), d.Node.Scheduler()
	}

	return err
}

// clusterSettings turns the [cluster] table into what package cluster takes.
func clusterSettings(table config.Cluster) cluster.Settings {
	return cluster.Settings{
		Name:        table.Name,
		Node:        table.Node,
		Site:        table.Site,
		Polls:       table.Polls,
		Stores:      table.Stores,
		Lease:       table.LeaseTime,
		SpoolBytes:  table.SpoolBytes,
		Replicas:    table.Replicas,
		StreamBytes: table.StreamBytes,
		StreamAge:   table.StreamAge,
		NATS: cluster.NATSSettings{
			URLs:            table.NATS.URLs,
			User:            table.User,
			Password:        table.Password,
			Token:           table.Token,
			CredentialsFile: table.Credentials,
			NKeyFile:        table.NKeyFile,
			CAFile:          table.CAFile,
			CertFile:        table.CertFile,
			KeyFile:         table.KeyFile,
		},
	}
}

// setJobs schedules all jobs, or a node's share of them.
func (d *Daemon) setJobs(jobs []scheduler.Job) (retired <-chan struct{}, err error) {
	if d.Node == nil {
		return d.scheduler.Set(jobs)
	}
	return d.Node.Declare(jobs, d.digest())
}

// digest is the same on nodes whose scripts, and the files that those read, have
// the same text and load. Where the files are does not matter.
func (d *Daemon) digest() string {
	sums := map[string]bool{}
	for _, s := range d.scripts {
		for path := range s.files {
			if text, err := os.ReadFile(path); err == nil {
				sums[fmt.Sprintf("%x %t", sha256.Sum256(text), s.Err == nil)] = true
			}
		}
	}

	return fmt.Sprint(slices.Sorted(maps.Keys(sums)))
}
