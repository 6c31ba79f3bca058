// Package mrtg helps users move from MRTG: it turns an mrtg.cfg into a Lua
// script, and a .log file into a database. It follows MRTG's manuals and the
// behaviour of its programs.
package mrtg
