// Package journal is the store of the daemon. A sample is checked and appended
// to a journal before it is acknowledged, and reaches its file only once the
// journal is on the disk. Files are never forced to the disk one by one.
//
// The first sample of a file in a segment of the journal is preceded by a base:
// a copy of all that an update reads. After a crash, base and samples give the
// same writes again, whichever of the first ones the disk kept (replay.go). A
// checkpoint starts a new segment, brings the files of the old ones to the
// disk, and deletes those (checkpoint.go). Recovery is a checkpoint too.
//
// Other programs may write the same files. The store notices from the header,
// starts again from a new base, and adds only samples that are still new.
// docs/store.md has the promise and the format.
package journal
