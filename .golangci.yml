version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, nilerr, unconvert, bodyclose, copyloopvar, forbidigo]
  settings:
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^lua\.LTable\.(Raw.*|Len|MaxN|Next|ForEach|Append|Insert|Remove|Metatable)$
          msg: a small table looks empty to it; use the functions in script/tables.go
        - pattern: ^lua\.LState\.(Raw[GS]et.*|ObjLen|Next|ForEach|SetFuncs|[GS]etMetatable)$
          msg: a small table looks empty to it; use the functions in script/tables.go
        # These are the methods of LState that call embeds and does not replace.
        - pattern: ^script\.call\.(Raw[GS]etInt|ObjLen|Next|ForEach|SetFuncs|GetMetatable)$
          msg: a small table looks empty to it; use the functions in script/tables.go
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: ^script/(tables\.go|internal/lua51/)
        linters: [forbidigo]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
