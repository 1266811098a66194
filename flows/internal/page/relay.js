// Browsers never send the fragment, so this does.
post(new URLSearchParams(location.hash.slice(1)), location.pathname + location.search);
