// Package journal is the store of the daemon. It puts a write-ahead log, the
// journal, in front of the database files. An acknowledged sample survives
// kill -9, a power cut costs at most the last second, and neither leaves a file
// half written. docs/store.md has the promise in full, and the format.
//
// # Terms
//
//   - The journal is a folder of numbered files called segments. Records are
//     appended to the newest.
//   - A commit is an fsync of the newest segment.
//   - A sample is pending from when it is acknowledged until it is in its file.
//   - A snapshot is a copy of all that an update reads from a file: the header
//     and any Holt-Winters seasons. The other rows are only ever written.
//   - A base is the record that opens a file's records in a segment. It has the
//     file's path and a snapshot.
//     A blind base has no snapshot, because the file could not be read.
//   - A redo is a snapshot with the samples that came after it. From it a file
//     that may be half written is written again; see replay.go.
//   - A checkpoint forces the files to the disk, and deletes the old segments.
//   - An entry is what the Store keeps in memory about one file.
//
// # The life of a sample
//
//  1. Store.Update (update.go) sees to it that the newest segment has a base for
//     the file (base.go), checks the sample, and appends it to that segment with
//     a write system call. Only then does it return.
//  2. Within half a second the journal is committed (background.go, wal.go).
//  3. After that commit, and after Options.Flush, Store.write (write.go) puts
//     the sample into its file. The file is not forced to the disk.
//  4. About once an hour Store.checkpoint (checkpoint.go) forces all files to
//     the disk. Only then does it delete the segment that has the sample.
//
// # How it survives
//
// After kill -9 the kernel still has all that step 1 wrote, so the journal has
// every acknowledged sample. After a power cut it has those up to the last
// commit, and perhaps a few more.
//
// A database is in a worse state. An update writes rows and a header, and the
// disk may have kept any of those sectors and lost the others. So recovery does
// not go on from the file's header. It reads the journal (recover.go), starts
// from the snapshot, and applies all samples since then, also those that were
// written before (replay.go). The same state and the same samples give the same
// writes, so every sector that the crash may have spoiled is written again.
//
// That needs three rules, which the code marks where it keeps them:
//
//   - Rule 1: a sample is in the journal before it is acknowledged.
//   - Rule 2: a sample is committed before it is written to its file. Otherwise
//     a file could have changes that recovery does not know how to complete.
//   - Rule 3: a file is forced to the disk before the records that could repair
//     it are deleted or superseded.
//
// Recovery ends with a checkpoint, and deletes nothing before that. If it is
// interrupted, it runs again with the same result.
//
// # Other programs
//
// rrdtool or a rondo command may write the same files. The Store notices that
// from the inode and the header. It keeps their work, logs a new base, and adds
// only those pending samples that the file still takes (adapt.go).
//
// crash_test.go tries all this on a simulated disk that crashes at random.
package journal
