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

// openScheduler sets up where jobs run and where they write. With a [cluster] table
// the daemon becomes a node, and scripts and the rrdcached socket write through the
// cluster. The pages still read the node's own files.
func (d *Daemon) openScheduler(ctx context.Context, options rrd.Options) (err error) {
	if !d.Config.Cluster.Enabled {
		d.scriptStore = d.journal
		d.scheduler = scheduler.New(scheduler.Options{Ledger: ledger{saved: d.State}, Log: d.log})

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
	if err != nil {
		return err
	}

	d.scriptStore = d.Node.Store()
	d.scheduler = d.Node.Scheduler()

	return nil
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

	return d.Node.Declare(jobs, d.scriptsDigest())
}

// scriptsDigest lets nodes compare their scripts. It covers the text of each script
// and of the files that its top read, and whether it loaded, but not their paths.
func (d *Daemon) scriptsDigest() string {
	sums := map[string]bool{}

	for _, entry := range d.scripts {
		for path := range entry.triedFiles {
			text, err := os.ReadFile(path)
			if err != nil {
				continue
			}

			sum := fmt.Sprintf("%x %t", sha256.Sum256(text), entry.Err == nil)
			sums[sum] = true
		}
	}

	return fmt.Sprint(slices.Sorted(maps.Keys(sums)))
}
