package store

import (
	"path/filepath"
	"slices"
	"strings"
)

// OwnFolder is the folder, within a data folder, of all that rondo keeps besides
// databases. This file names everything in it.
const OwnFolder = ".rondo"

// The files and folders in OwnFolder.
const (
	journalName  = "journal"
	stateName    = "state"
	catalogName  = "catalog"
	lockName     = "serve.lock"
	controlName  = "control.sock"
	spoolName    = "spool"
	positionName = "position"

	inventoryKeyName = "inventory.key"
)

// JournalDir returns the folder of the journal's segments.
func JournalDir(data string) string { return ownPath(data, journalName) }

// StateFile returns the file of the small values that outlive a restart.
func StateFile(data string) string { return ownPath(data, stateName) }

// CatalogFile returns the file in which the catalog remembers what the databases are.
func CatalogFile(data string) string { return ownPath(data, catalogName) }

// LockFile returns the file that a daemon locks, to keep a second one out.
func LockFile(data string) string { return ownPath(data, lockName) }

// ControlSocket returns the socket on which a daemon takes requests to flush.
func ControlSocket(data string) string { return ownPath(data, controlName) }

// SpoolDir returns the folder of the writes that a cluster node has yet to deliver.
func SpoolDir(data string) string { return ownPath(data, spoolName) }

// PollListFile returns the list of the polls that a cluster node resumes if it
// starts without NATS.
func PollListFile(data string) string { return filepath.Join(SpoolDir(data), "polls") }

// SeenStateFile returns the file that says how new a cluster node's state and
// claims are, in case NATS comes back from a power cut with older ones.
func SeenStateFile(data string) string { return filepath.Join(SpoolDir(data), "seen") }

// PositionFile returns the file that says how much of the cluster's stream a
// store node has applied.
func PositionFile(data string) string { return ownPath(data, positionName) }

// InventoryKeyFile returns the file of the key that encrypts the credentials of
// saved inventories.
func InventoryKeyFile(data string) string { return ownPath(data, inventoryKeyName) }

func ownPath(data, name string) string { return filepath.Join(data, OwnFolder, name) }

// IsTransient reports whether a name, relative to the data folder, belongs to
// the running daemon and so has no place in a backup. The journal is about the
// files as they are in the original folder, and the spool is its node's to deliver.
// With the inventories' key, a backup would give away their credentials.
func IsTransient(name string) bool {
	base, own := strings.CutPrefix(name, OwnFolder+"/")

	return own && slices.Contains([]string{journalName, spoolName, lockName, inventoryKeyName}, base)
}

// IsDataName reports whether a relative name stays within the data folder and
// out of OwnFolder. Case is ignored, as some file systems ignore it.
func IsDataName(name string) bool {
	if !filepath.IsLocal(name) {
		return false
	}

	for part := range strings.SplitSeq(name, "/") {
		if strings.EqualFold(part, OwnFolder) {
			return false
		}
	}

	return true
}
