// Package mrtg helps users move from MRTG: it turns an mrtg.cfg into a Lua
// script, and a .log file into a database. It follows MRTG's manuals and the
// behaviour of its programs.
//
// The terms are MRTG's where it has one:
//
//   - A keyword is what a line of mrtg.cfg sets, as Title in "Title[core]: Uplink".
//   - A target is one graph. It has two values, called in and out; a direction
//     is 0 for the first and 1 for the second.
//   - A term is one source of two values in a Target line, such as
//     "1:public@router". A formula is the whole line: arithmetic over terms.
//   - A note tells the user of something that is not carried over.
//
// Start reading at Import in import.go. It reads the files (read.go) into a
// config (config.go), and translates each target (target.go). Each keyword that
// the translation takes is marked as used, and the rest become notes
// (keywords.go), so that nothing is dropped in silence. The conversion of .log
// files is apart from all that, in log.go and dump.go, and so is what reports
// need to know of imported files, in rates.go.
package mrtg
