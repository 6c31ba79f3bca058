// Package layers holds only tests: that each package imports just what its place
// in docs/architecture.md allows.
package layers
