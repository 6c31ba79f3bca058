// Package rpn computes RRDtool's expressions: the reverse Polish notation of
// CDEF and COMPUTE, the summaries of VDEF, and an infix notation that
// translates to the first.
//
// Unknown is NaN throughout. An expression is compiled once, which also proves
// that its stack never runs empty, and can then be used by any number of
// goroutines.
//
// The names are RRDtool's: a DEF is a series read from a database, a CDEF a
// series computed from others, and a VDEF one value that sums up a series.
//
// Two kinds of operator take a varying number of values from the stack. A
// counted operator is told how many: "a,b,c,3,AVG" is the average of three. A
// window operator (TREND, PREDICT) reads earlier rows of a named series.
//
// To read the code, start at Compile in compile.go, and then Program.Eval in
// eval.go, which computes one value. Program.Run in series.go does the same for
// each row of a series. operators.go lists the operators.
package rpn
