// Package rrd reads and writes round-robin databases in RRDtool's file format.
package rrd

type header struct{}
