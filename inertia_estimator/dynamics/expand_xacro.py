"""A program: xacro on standard input, URDF on standard output.

Its arguments are the file's path, to which includes are relative, and then name:=value pairs. It
runs as a process of its own because xacro keeps global state and its macros need not end.
"""

import sys


def main() -> None:
    import xacro

    path, *arguments = sys.argv[1:]
    try:
        xacro.init_stacks(path or None)
        document = xacro.parse(sys.stdin.buffer)
        xacro.process_doc(document, mappings=dict(pair.split(":=", 1) for pair in arguments))
        sys.stdout.buffer.write(document.toxml("utf-8"))
    except Exception as error:
        sys.exit("\n" + " ".join((str(error) or type(error).__name__).split()))


if __name__ == "__main__":
    main()
