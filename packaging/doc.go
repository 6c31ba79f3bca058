// Package packaging holds what "make dist" builds the archives and the Debian
// packages from, and the tests of "make dist-check".
package packaging
