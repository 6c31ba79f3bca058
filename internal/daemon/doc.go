// Package daemon joins the scripts, the scheduler, the store and the web server
// into a running program.
//
// [Daemon] is "rondo serve". Start reading at [Open] and [Daemon.Serve] in
// daemon.go. storage.go opens the journal and its sockets, and cluster.go makes
// the daemon a node of a cluster. watch.go notices that a script has changed, and
// scripts.go swaps the new version in without stopping the other jobs.
//
// [RunOnce] and [Check], in once.go, load scripts for a single pass with no daemon.
//
// The top of a script is its code outside all jobs. To load a script is to run
// its top, which declares the jobs.
package daemon
