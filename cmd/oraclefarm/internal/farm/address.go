package farm

import (
	"errors"
	"io"
	"net"
	"net/url"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"
)

// CheckAddress reports whether a flag's value has the form HOST:PORT.
func CheckAddress(flag, address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil || strings.ContainsAny(address, "@/") {
		return badSetting("%s must be HOST:PORT, such as 127.0.0.1:4222", flag)
	}
	return nil
}

// withoutSecrets returns a list of servers as it may be shown. It refuses one
// that does not parse, because the client library's error would quote it.
func withoutSecrets(servers string) (string, error) {
	var shown []string
	anonymous := false
	for server := range strings.SplitSeq(servers, ",") {
		if server = strings.TrimSpace(server); !strings.Contains(server, "://") {
			server = "nats://" + server
		}
		// A '/', '?' or '#' in a password ends the host early, and what passes
		// for the host is then a part of the secret.
		u, err := url.Parse(server)
		if err != nil || u.Hostname() == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			return "", badSetting("--nats is not a URL such as nats://host:4222; percent-encode any special character in a password")
		}
		switch u.Scheme {
		case "nats", "tls", "ws", "wss":
		default:
			return "", badSetting("--nats must start with nats://, tls://, ws:// or wss://")
		}
		// So does a comma, and the first part then seems to be a server.
		if anonymous && u.User != nil {
			return "", badSetting("--nats has credentials after a server without any; percent-encode a comma in a password as %%2C")
		}
		anonymous = u.User == nil
		shown = append(shown, u.Scheme+"://"+u.Host)
	}
	return strings.Join(shown, ","), nil
}

// unreachable reports whether a connection failed for want of a server, and not
// because one refused it. An alert from a TLS peer is a "remote error".
func unreachable(err error) bool {
	failure, network := errors.AsType[*net.OpError](err)
	return network && failure.Op != "remote error" || errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF)
}

// advice says what to do about a failure to connect.
func advice(err error) string {
	switch message := strings.ToLower(err.Error()); {
	case strings.Contains(message, "authorization"):
		return "; check --token or --creds"
	case strings.Contains(message, "tls"), strings.Contains(message, "secure"):
		return "; check --tls-ca, --tls-cert and --tls-key"
	case unreachable(err):
		return "; check the address, or start a server with 'oraclefarm broker'"
	}
	return ""
}
