def refusal(venue, method, path, body=None, **options):
    """The status and code of a call that must fail, as in `404 UnknownContract`."""
    response = venue.http(method, f"/api/v1{path}", body, **options)
    assert set(response.json()) == {"code", "detail"}, response.text
    return f"{response.status_code} {response.json()['code']}"


def items(venue, path, *keys):
    """One page, with each item cut down to the values of `keys`."""
    found = venue.api("GET", path)["items"]
    return [" ".join(str(item[key]) for key in keys) for item in found] if keys else found


def all_pages(venue, path, limit):
    pages = [venue.api("GET", f"{path}limit={limit}")]
    while pages[-1]["next"] is not None:
        pages.append(venue.api("GET", f"{path}limit={limit}&cursor={pages[-1]['next']}"))
    assert all(len(page["items"]) <= limit for page in pages)
    return [item for page in pages for item in page["items"]]


def trade(buyer, seller, quantity, price, symbol="PLAIN"):
    """Two new orders that fill each other. Returns the buyer's fill."""
    seller.order(f"s{seller.seq}", 2, quantity, price, symbol)
    fill = buyer.order(f"b{buyer.seq}", 1, quantity, price, symbol)[-1]
    seller.sync()
    return fill
