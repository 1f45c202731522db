format: jb-book
root: book/index
parts:
  - caption: The five studies
    chapters:
      - file: book/03-detection/replication
        sections:
          - file: book/03-detection/field
      - file: book/05-transmission/replication
        sections:
          - file: book/05-transmission/field
  - caption: Reference
    chapters:
      - file: book/reference/bibliography
