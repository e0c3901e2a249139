"""Checks as JUnit XML, for a CI server."""

from collections.abc import Sequence
from xml.etree import ElementTree

from fadecast.errors import require_list
from fadecast.util.text import printable
from fadecast.verify.check import Check


def junit_xml(checks: Sequence[Check]) -> str:
    """The text of a JUnit report, with a test case for each check."""
    checks = require_list("checks", checks, Check)
    failures = sum(not check.passed for check in checks)
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root, "testsuite", name="fadecast verify", tests=str(len(checks)), failures=str(failures)
    )
    for check in checks:
        group = printable(f"{check.against}.{check.subject}")
        case = ElementTree.SubElement(
            suite, "testcase", classname=group, name=printable(check.case)
        )
        if check.failure is not None:
            ElementTree.SubElement(case, "failure", message=printable(check.failure))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True).decode() + "\n"
