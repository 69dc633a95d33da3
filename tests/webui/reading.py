"""Reading what the server sends."""

import csv
import io
import json

from lxml import html


def page(client, url, status=200):
    response = client.get(url)
    assert response.status_code == status, url
    return html.fromstring(response.text)


def texts(tree, path):
    return [" ".join(each.text_content().split()) for each in tree.xpath(path)]


def figure(tree):
    return json.loads(tree.get_element_by_id("figure").text)


def sheet(text, delimiter="\t"):
    return list(csv.DictReader(io.StringIO(text), delimiter=delimiter))
