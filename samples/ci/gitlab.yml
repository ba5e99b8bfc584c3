# A complete GitLab CI job; copy it into .gitlab-ci.yml.
#
# A job of an earlier stage must keep the ROM in the folder rom/ of its artifacts.
# Set the CI/CD variable ROMAUDIT_SOURCE to the git URL of your copy of romaudit. If that URL holds a
# token, mask the variable.
#
# romaudit's tests run the shell lines on Debian 12. The job has not been run on GitLab.
romaudit:
  stage: test
  image: debian:12
  before_script:
    - apt-get -q update
    - apt-get -q install -y --no-install-recommends ca-certificates git make
    - romaudit_folder=$(mktemp -d)
    - git clone --depth 1 "$ROMAUDIT_SOURCE" "$romaudit_folder"
    - make -C "$romaudit_folder" -j"$(nproc)" deps all
    - export PATH="$romaudit_folder/build:$PATH"
  # Add --policy FILE or --baseline FILE to accept findings.
  script:
    - mkdir -p reports
    - >-
      romaudit scan rom --strict --all-code -o reports/romaudit.html -o reports/romaudit.json
      -o reports/romaudit.md -o reports/romaudit.xml
  # GitLab does not render Markdown on a job's page, so the summary goes at the end of its log.
  after_script:
    - cat reports/romaudit.md
  artifacts:
    when: always
    expose_as: romaudit
    paths: [reports/]
    reports:
      junit: reports/romaudit.xml
