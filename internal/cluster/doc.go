// Package cluster spreads a daemon's jobs over several machines, and keeps equal
// copies of the databases on some of them. NATS JetStream does all the agreeing
// and replicating. There is no leader: each node appends to three logs in NATS,
// reads them in order, and so comes to the same conclusions as the others.
//
// # Terms
//
//   - A node is one daemon. A poll node runs jobs, a store node keeps the .rrd
//     files, and a node may be both.
//   - The stream is the log of all writes to databases. The other two logs are
//     key-value buckets: the nodes bucket says who is alive and has which jobs,
//     and the state bucket has what jobs remember between runs.
//   - The spool is a queue on a node's own disk, of writes that NATS lacks so far.
//   - A heartbeat is a node's sign of life (and unrelated to the heartbeat of a
//     data source). A node that sends none for a lease, 10 s by default, is dead.
//   - An ownership is one stay of a job on a node. Its number is its epoch.
//   - A poll is a frequent job that stores samples, and had better run twice than
//     not at all. Any other job must claim each run in NATS, so that it runs once.
//
// # The way of a sample
//
//  1. A job calls Update, which checks the sample and appends a record to the
//     spool (store_update.go, record.go, spool.go). From here on, the sample
//     survives a kill -9 and an outage of NATS.
//  2. One goroutine publishes the spool to the stream, in order, and moves on only
//     when NATS has confirmed a message (deliver.go).
//  3. Every store node follows the stream (follow.go, consumer.go) and applies
//     each record to its files (replica.go, replica_update.go). On the way,
//     continuity.go keeps the counter readings of two different pollers from
//     being subtracted.
//  4. The store node commits its files, and only then saves its position in the
//     stream (position.go). After a crash it starts again from that position.
//
// What a record does depends only on the record and its file, so all store nodes
// end up with equal files. Step 2 repeats records after a crash, and a store node
// knows those by their origin (origin.go). Step 4 repeats the last moments, which
// changes nothing. If NATS loses the end of the stream, the store node finds the
// place to go on from (replica_resume.go).
//
// A read goes to a store node, which first catches up with everything that the
// reader has written (store_read.go, read_client.go, read_server.go).
//
// # The way of a job from node A to node B
//
//  1. Every node publishes heartbeats, and a list of the jobs that it offers to
//     run and of those that it holds (heartbeat.go, joblist.go, members.go).
//  2. From these, every node computes the same preferred node for each job
//     (placement.go). Say that B has just started, and is now preferred.
//  3. A stops the job. When its last run has ended and all that it wrote has left
//     the spool, A takes the job off its list of held ones (rebalance.go). If A
//     dies instead, its list stops counting when its lease has run out.
//  4. B sees that no live node holds the job. It catches up with the state bucket
//     (state.go), takes the job, and makes up for a run that fell due in between
//     (jobs.go, runs.go, claims.go).
//
// Start reading at node.go, which starts all of these parts. docs/cluster.md has
// the promises to users and the formats.
package cluster
