package pages

// CookieCheck tells the window that frames it whether the session's cookie would reach
// such a frame: "supported" or "unsupported".
type CookieCheck struct{}

func (CookieCheck) name() string { return "cookie_check" }

func (p CookieCheck) view() any { return p }

// SessionCheck answers each message "CLIENT_ID SID" with "unchanged", "changed" or
// "error", after OpenID Connect Session Management §3.2.
type SessionCheck struct {
	// StatusURL is on the page's origin. Given client_id and sid, it returns {"status": ANSWER}.
	StatusURL string
}

func (SessionCheck) name() string { return "session_check" }

func (p SessionCheck) view() any { return p }
