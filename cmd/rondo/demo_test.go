package main

import (
	"bufio"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

// startPages runs a command that serves the pages, and returns their address.
func startPages(t *testing.T, command *exec.Cmd) (url string) {
	t.Helper()

	output, input, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}

	command.Stdout = input
	command.Stderr = input

	if err := command.Start(); err != nil {
		t.Fatal(err)
	}

	input.Close()

	t.Cleanup(func() {
		_ = command.Process.Kill()
		_ = command.Wait()
		output.Close()
	})

	for lines := bufio.NewScanner(output); lines.Scan(); t.Log(lines.Text()) {
		if url := regexp.MustCompile(`http://\S+`).FindString(lines.Text()); url != "" {
			return url
		}
	}

	t.Fatal("no address was printed")

	return ""
}

func getPage(t *testing.T, url string) (status int, body string) {
	t.Helper()

	response, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()

	content, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}

	return response.StatusCode, string(content)
}

func awaitPage(t *testing.T, url, want string) {
	t.Helper()

	for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Second / 4) {
		_, page := getPage(t, url)

		switch {
		case strings.Contains(page, want):
			return
		case time.Now().After(deadline):
			t.Fatalf("%s lacks %q:\n%.3000s", url, want, page)
		}
	}
}

func TestDemo(t *testing.T) {
	t.Parallel()

	temporary := t.TempDir()
	command := exec.Command("rondo", "demo", "--listen", "127.0.0.1:0")
	command.Dir = t.TempDir()
	command.Env = append(os.Environ(), "TMPDIR="+temporary)
	url := startPages(t, command)
	started := time.Now().Unix()

	_, page := getPage(t, url)
	if drawn := regexp.MustCompile(`data-plot="[^"]* Mbit/s`).FindAllString(page, -1); len(drawn) != 3 {
		t.Errorf("the first page has %d graphs with traffic, want 3", len(drawn))
	}

	for _, want := range []string{"history are simulated", "Graph: Day", "Graph: Week", "Graph: Month"} {
		if !strings.Contains(page, want) {
			t.Errorf("the first page lacks %q", want)
		}
	}

	// A row that begins after the address was printed can only come from real polls.
	for deadline, polled := time.Now().Add(2*time.Minute), false; !polled; time.Sleep(time.Second / 4) {
		var fetched struct{ Rows []struct{ Time, Rx float64 } }
		_, body := getPage(t, url+"api/v1/fetch?file=core1/Te0_1.rrd&from=-60")
		if err := json.Unmarshal([]byte(body), &fetched); err != nil || time.Now().After(deadline) {
			t.Fatalf("no live rate: %v\n%s", err, body)
		}

		for _, row := range fetched.Rows {
			polled = polled || (int64(row.Time) >= started+5 && row.Rx > 1e6 && row.Rx < 1.25e9)
		}
	}

	for path, want := range map[string]string{
		"?by=site":     "site: gva",
		"sum/upstream": "3 ports",
		"alerts":       "1 firing, 1 silenced",
	} {
		awaitPage(t, url+path, want)
	}

	if _, jobs := getPage(t, url+"api/v1/jobs"); strings.Contains(jobs, `"failing"`) {
		t.Errorf("a job fails: %s", jobs)
	}

	_ = command.Process.Signal(syscall.SIGINT)
	err := command.Wait()
	if left, _ := os.ReadDir(temporary); err != nil || len(left) > 0 {
		t.Errorf("the demo ended with %v, and left %v", err, left)
	}
}

func TestDemoAvoidsATakenPort(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()

	if got := usualOrFree(taken.Addr().String()); got != "127.0.0.1:0" {
		t.Errorf("got %s", got)
	}
}
