// Package examples holds runnable scripts. The program has one of them built in.
package examples

import _ "embed" // the script

// Demo is the script that "rondo demo" runs.
//
//go:embed demo.lua
var Demo string
