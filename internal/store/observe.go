package store

import "github.com/rondo-rrd/rondo/rrd"

// Observer hears of samples that a store has accepted. Each has a value for every
// source but the computed ones, in order. Shape is a text that changes when the
// database's sources do.
//
// It is called while the database is locked, so it must be quick, must not use the
// store, and must not keep the samples.
type Observer func(name, shape string, samples []rrd.Sample)

// Observable is a Store that tells of its samples, so that an alert need not read
// every file to find the few that are in trouble.
type Observable interface {
	// Observe has observer called until stop is.
	Observe(observer Observer) (stop func())
}
