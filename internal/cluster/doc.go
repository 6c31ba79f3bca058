// Package cluster spreads a daemon's work over machines. NATS JetStream does all
// the agreeing and replicating; a node only reads three logs and adds to them.
//
// Writes. The Store of scripts (store.go, define.go) checks a write and appends
// it to a spool on the disk (spool.go), which is delivered in order to one
// stream (deliver.go). Each store node applies that stream to its files
// (replica.go). What a record does depends on nothing but the record and its
// file, and doing it again changes nothing, so the nodes end equal wherever they
// crash. chain.go keeps two pollers' counters from being subtracted.
//
// Reads go to a store node that has applied all that the reader can know of
// (ask.go, answer.go).
//
// Jobs. Nodes beat in a bucket (members.go) and say there which jobs they have.
// A job belongs to the node with the highest hash, which takes it once no other
// holds it (placement.go). A run that must not happen twice is claimed first
// (runs.go). The claims and the state of jobs are in a second bucket (shared.go).
//
// docs/cluster.md has the promises and the formats.
package cluster
