package web

import (
	"context"
	"errors"
	"io/fs"
	"net/http"
	"strings"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// retryAfterSeconds is what a client is told when the server is too busy.
const retryAfterSeconds = "2"

var errNotFound = withStatus(http.StatusNotFound, errors.New("there is nothing at this address"))

// statusError is an error that names its own HTTP status.
type statusError struct {
	status int
	cause  error
}

func (e statusError) Error() string { return e.cause.Error() }

func withStatus(status int, err error) error { return statusError{status: status, cause: err} }

func serverError(err error) error { return withStatus(http.StatusInternalServerError, err) }

// statusOf returns the HTTP status for an error. An error of no known kind is
// taken to be the fault of the request, such as a bad parameter.
func statusOf(err error) int {
	var explicit statusError
	var unreadable *catalog.ReadError

	switch {
	case errors.As(err, &explicit):
		return explicit.status
	case errors.Is(err, fs.ErrNotExist):
		return http.StatusNotFound
	case errors.Is(err, errQueueFull), errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		return http.StatusServiceUnavailable
	case errors.Is(err, fs.ErrPermission), errors.As(err, &unreadable):
		return http.StatusInternalServerError
	default:
		return http.StatusBadRequest
	}
}

// errorMessage returns the text of an error as a client may see it: without
// secrets, and in valid UTF-8. It is empty for nil.
func errorMessage(err error) string {
	if err == nil {
		return ""
	}

	message := secret.Redact(err.Error())
	if errors.Is(err, context.DeadlineExceeded) {
		message = strings.Replace(message, context.DeadlineExceeded.Error(), "it took too long", 1)
	}

	return strings.ToValidUTF8(message, "\uFFFD")
}

func (*request) serveNotFound() (response, error) { return response{}, errNotFound }

func errorText(_ *request, err error) response {
	return response{contentType: typeText, body: []byte(errorMessage(err) + "\n")}
}

func errorJSON(_ *request, err error) response {
	answer, _ := jsonResponse(map[string]string{"error": errorMessage(err)}) // text always encodes
	return answer
}

var errorTitles = map[int]string{
	http.StatusBadRequest:          "That cannot be shown",
	http.StatusNotFound:            "Not found",
	http.StatusServiceUnavailable:  "Too busy",
	http.StatusInternalServerError: "That cannot be read",
}

func errorPage(r *request, err error) response {
	answer, renderErr := r.render("error", page{Title: errorTitles[statusOf(err)], Body: errorMessage(err)})
	if renderErr != nil {
		return errorText(r, err)
	}

	return answer
}
