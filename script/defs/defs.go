// Package defs holds the definitions of rondo's Lua functions for the Lua
// language server, which gives editors completion and type checks.
package defs

import "embed"

// Files has one *.lua file for each module.
//
//go:embed *.lua
var Files embed.FS
