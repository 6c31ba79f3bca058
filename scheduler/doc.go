// Package scheduler runs jobs on cron lines and intervals. It knows nothing of
// what the jobs do.
//
// A job never overlaps itself, every run has a deadline, and a job that fails,
// panics or hangs stops no other. To use it, start with [Parse], [Job] and [New].
//
// # Terms
//
//   - A due time is a time that a job's schedule names, such as 06:00 today.
//   - A run is one call of the job's function, for one due time. It starts after
//     that time if it has to wait for other runs.
//   - A due time is skipped if it gets no run, for example because the previous
//     run has not finished.
//   - To catch up is to make the latest missed run late. A [Ledger] keeps the last
//     due time of each such job across restarts.
//
// # Reading the code
//
// Start with tick in scheduler.go, which finds the jobs that are due. handleDue
// in clock.go decides between running and skipping, dispatch.go starts the runs
// that are queued, and run.go sees each to its end.
package scheduler
